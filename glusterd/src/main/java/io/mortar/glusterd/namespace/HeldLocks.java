package io.mortar.glusterd.namespace;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/** Distribute's own locks, on several bricks in the order that stock clients take them. */
final class HeldLocks implements AutoCloseable {
  /** Clients queue behind the locks already taken, so a wait for the next must be short. */
  private static final Duration WAIT_MAX = Duration.ofSeconds(10);

  /** Its own, so that the daemon's threads exclude each other, and none unlocks for another. */
  private final Bytes owner = Bytes.utf8(UUID.randomUUID().toString());

  private final Bricks bricks;
  private final Function<Flock.Type, Fop> request;
  private final List<Brick> held = new ArrayList<>();

  private HeldLocks(Bricks bricks, Function<Flock.Type, Fop> request) {
    this.bricks = bricks;
    this.request = request;
  }

  /** Keeps clients from healing a directory's layout, or relying on it for a mkdir or rename. */
  static HeldLocks onLayout(Bricks bricks, Entry directory) {
    return new HeldLocks(
            bricks,
            type ->
                new Fop.Inodelk(
                    directory.file(),
                    Fop.NO_FD,
                    Keys.LAYOUT_DOMAIN,
                    command(type),
                    new Flock(type, 0, 0, 0, Bytes.EMPTY)))
        .take(directory);
  }

  /** Keeps clients from renaming or removing a directory. */
  static HeldLocks onName(Bricks bricks, Entry directory) {
    return new HeldLocks(
            bricks,
            type ->
                new Fop.Entrylk(
                    directory.parent(),
                    Fop.NO_FD,
                    Keys.ENTRY_DOMAIN,
                    directory.name().name(),
                    command(type),
                    type))
        .take(directory);
  }

  private static Flock.Command command(Flock.Type type) {
    return type == Flock.Type.UNLOCK ? Flock.Command.TRY : Flock.Command.WAIT;
  }

  private HeldLocks take(Entry directory) {
    try {
      for (Brick brick :
          bricks.all().stream().sorted(Comparator.comparing(bricks.volume()::subvolume)).toList()) {
        CompletableFuture<Reply> grant = send(brick, Flock.Type.WRITE);
        Reply reply =
            Bricks.await(
                brick,
                grant
                    .copy()
                    .completeOnTimeout(
                        Reply.error(Errno.EAGAIN), WAIT_MAX.toMillis(), TimeUnit.MILLISECONDS));
        if (reply.failedWith(Errno.EAGAIN)) {
          // The request stays in the brick's queue.
          grant.thenAccept(
              late -> {
                if (late.ok()) {
                  send(brick, Flock.Type.UNLOCK);
                }
              });
          throw Refusal.unavailable(
              "DIRECTORY_LOCKED",
              "A client holds a lock on directory " + directory.printablePath() + ".",
              "'volume lock " + bricks.volume().name() + " list' shows which.");
        }
        if (!Bricks.isGone(reply)) {
          Bricks.checked(brick, "lock the directory", reply);
          held.add(brick);
        }
      }
      return this;
    } catch (RuntimeException e) {
      held.forEach(brick -> send(brick, Flock.Type.UNLOCK));
      throw e;
    }
  }

  private CompletableFuture<Reply> send(Brick brick, Flock.Type type) {
    return bricks.send(brick, owner, request.apply(type), Dict.EMPTY);
  }

  @Override
  public void close() {
    Map<Brick, CompletableFuture<Reply>> unlocks = new HashMap<>();
    held.forEach(brick -> unlocks.put(brick, send(brick, Flock.Type.UNLOCK)));
    unlocks.forEach(Bricks::await);
  }
}
