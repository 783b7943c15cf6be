package io.mortar.client.nio;

import io.mortar.client.RangeLock;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileLock;

/** One channel's lock. It stops being valid when the volume has lost it. */
final class ChannelLock extends FileLock {
  private final VolumeChannel channel;
  private final RangeLock range;
  private volatile boolean released;
  private volatile boolean lost;

  /** A size of zero is all that follows. */
  ChannelLock(VolumeChannel channel, long owner, long position, long size, boolean shared) {
    super(channel, position, size == 0 ? Long.MAX_VALUE - Math.max(0, position) : size, shared);
    this.channel = channel;
    range = new RangeLock(owner, shared, position, position + size() == Long.MAX_VALUE ? 0 : size);
  }

  RangeLock range() {
    return range;
  }

  void markLost() {
    lost = true;
  }

  @Override
  public boolean isValid() {
    return !released && !lost && channel.isOpen();
  }

  @Override
  public synchronized void release() throws IOException {
    if (!channel.isOpen()) {
      throw new ClosedChannelException();
    }
    if (!released) {
      channel.unlock(this);
      released = true;
    }
  }
}
