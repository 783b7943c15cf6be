package io.mortar.agent.rpc;

import io.netty.channel.Channel;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** Stops reading a connection while there is no room for its calls, and keeps its peer waiting. */
final class Pacer {
  /** Half of the shortest ping timeout. */
  private static final long SIGN_EVERY_MILLIS = 500;

  private final Channel channel;
  private final BooleanSupplier hasRoom;
  private final Runnable signOfLife;
  private boolean resuming;
  private boolean signalling;

  Pacer(Channel channel, BooleanSupplier hasRoom, Runnable signOfLife) {
    this.channel = channel;
    this.hasRoom = hasRoom;
    this.signOfLife = signOfLife;
  }

  void pace() {
    boolean room = hasRoom.getAsBoolean();
    if (room == channel.config().isAutoRead() || !channel.isOpen()) {
      return;
    }
    if (!room) {
      channel.config().setAutoRead(false);
      signalLater();
    } else if (!resuming) {
      // The held calls would otherwise start inside whichever layer has just answered one.
      resuming = true;
      channel.eventLoop().execute(this::resume);
    }
  }

  private void resume() {
    resuming = false;
    if (hasRoom.getAsBoolean() && channel.isOpen()) {
      channel.config().setAutoRead(true);
    }
  }

  private void signalLater() {
    if (!signalling) {
      signalling = true;
      channel.eventLoop().schedule(this::signal, SIGN_EVERY_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  /** The peer's pings lie unread. A stock client would give up, and lose its locks. */
  private void signal() {
    signalling = false;
    if (channel.isOpen() && !channel.config().isAutoRead()) {
      if (channel.isWritable()) {
        signOfLife.run();
      }
      signalLater();
    }
  }
}
