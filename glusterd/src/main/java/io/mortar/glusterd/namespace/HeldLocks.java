package io.mortar.glusterd.namespace;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ReplicaSet;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.agent.SetStep;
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

/**
 * Distribute's and replicate's own locks, on several bricks in the order that stock clients take
 * them.
 */
public final class HeldLocks implements AutoCloseable {
  /** Clients queue behind the locks already taken, so a wait for the next must be short. */
  private static final Duration WAIT_MAX = Duration.ofSeconds(10);

  private record Held(Brick brick, Function<Flock.Type, Fop> request) {}

  private final Bricks bricks;
  private final Bytes owner;
  private final List<Held> held = new ArrayList<>();

  private HeldLocks(Bricks bricks, Bytes owner) {
    this.bricks = bricks;
    this.owner = owner;
  }

  /**
   * With an owner of its own, so that the daemon's threads exclude each other, and none unlocks for
   * another.
   */
  private HeldLocks(Bricks bricks) {
    this(bricks, Bytes.utf8(UUID.randomUUID().toString()));
  }

  /** Keeps clients from healing a directory's layout, or relying on it for a mkdir or rename. */
  static HeldLocks onLayout(Bricks bricks, Entry directory) {
    return new HeldLocks(bricks)
        .take(
            everySet(bricks),
            inodelk(directory.file(), Keys.LAYOUT_DOMAIN, 0),
            "directory " + directory.printablePath());
  }

  /** Keeps clients from renaming or removing a directory. */
  static HeldLocks onName(Bricks bricks, Entry directory) {
    return new HeldLocks(bricks)
        .take(
            everySet(bricks),
            type ->
                new Fop.Entrylk(
                    directory.parent(),
                    Fop.NO_FD,
                    Keys.ENTRY_DOMAIN,
                    directory.name().name(),
                    command(type),
                    type),
            "directory " + directory.printablePath());
  }

  /** Keeps clients from changing a file's attributes on the set that {@code first} begins. */
  static HeldLocks onMetadata(Bricks bricks, Brick first, Gfid file) {
    return new HeldLocks(bricks).onSet(first, file, Replicas.METADATA_LOCK_START);
  }

  /** Keeps clients from changing a file at all on that set, without keeping it from moving. */
  public static HeldLocks onReplicas(Bricks bricks, Brick first, Gfid file) {
    return new HeldLocks(bricks, SetStep.LOCK_OWNER)
        .onSet(first, file, 0)
        .onSet(first, file, Replicas.METADATA_LOCK_START);
  }

  private HeldLocks onSet(Brick first, Gfid file, long start) {
    ReplicaSet set = bricks.volume().setOf(first);
    return take(set.bricks(), inodelk(file, set.name(), start), file.asPath());
  }

  /** A client needs the lock on each replica that it reaches, so one is enough to keep it out. */
  private static List<Brick> everySet(Bricks bricks) {
    return bricks.all().stream()
        .sorted(Comparator.comparing(brick -> bricks.volume().setOf(brick).name()))
        .toList();
  }

  private static Function<Flock.Type, Fop> inodelk(Gfid file, String domain, long start) {
    return type ->
        new Fop.Inodelk(
            file, Fop.NO_FD, domain, command(type), new Flock(type, start, 0, 0, Bytes.EMPTY));
  }

  private static Flock.Command command(Flock.Type type) {
    return type == Flock.Type.UNLOCK ? Flock.Command.TRY : Flock.Command.WAIT;
  }

  private HeldLocks take(List<Brick> order, Function<Flock.Type, Fop> request, String subject) {
    try {
      for (Brick brick : order) {
        var lock = new Held(brick, request);
        CompletableFuture<Reply> grant = send(lock, Flock.Type.WRITE);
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
                  send(lock, Flock.Type.UNLOCK);
                }
              });
          throw Refusal.unavailable(
              "DIRECTORY_LOCKED",
              "A client holds a lock on " + subject + ".",
              "'volume lock " + bricks.volume().name() + " list' shows which.");
        }
        if (!reply.isAbsent()) {
          Bricks.checked(brick, "lock " + subject, reply);
          held.add(lock);
        }
      }
      return this;
    } catch (RuntimeException e) {
      held.forEach(lock -> send(lock, Flock.Type.UNLOCK));
      throw e;
    }
  }

  private CompletableFuture<Reply> send(Held lock, Flock.Type type) {
    return bricks.send(lock.brick(), owner, lock.request().apply(type), Dict.EMPTY);
  }

  @Override
  public void close() {
    Map<Held, CompletableFuture<Reply>> unlocks = new HashMap<>();
    held.forEach(lock -> unlocks.put(lock, send(lock, Flock.Type.UNLOCK)));
    unlocks.forEach((lock, unlock) -> Bricks.await(lock.brick(), unlock));
  }
}
