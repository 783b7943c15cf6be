package io.mortar.glusterd.rebalance;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.checkpoint.Failure;
import io.mortar.glusterd.checkpoint.Move;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Space;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/** Decides which files fit where, allowing for the orders that are under way. */
final class Room {
  /** What a file takes besides its data: an inode, a name and xattrs. */
  private static final long OVERHEAD_BYTES = 4096;

  /**
   * Where files are to go.
   *
   * @param taken the room that is set aside until {@link Room#release}
   */
  record Booking(
      Map<Brick, List<Entry>> files, List<Failure> refused, Map<Space.FileSystem, Long> taken) {}

  private final Map<Space.FileSystem, Long> booked = new HashMap<>();

  /**
   * What to do when the target is short of room.
   *
   * @param bytesKeptFree what it should have left
   * @param others bricks to fall back on, if one has more room
   * @param force whether a file goes regardless, as long as it fits at all
   */
  record Policy(long bytesKeptFree, List<Brick> others, boolean force) {}

  /** {@code spaces} has the source, the target and the policy's other bricks. */
  synchronized Booking book(
      List<Entry> files, Brick source, Brick target, Map<Brick, Space> spaces, Policy policy) {
    var booking = new Booking(new LinkedHashMap<>(), new ArrayList<>(), new HashMap<>());
    Function<Brick, Space.FileSystem> fileSystem =
        brick -> requireNonNull(spaces.get(brick)).fileSystem();
    ToLongFunction<Brick> free =
        brick ->
            requireNonNull(spaces.get(brick)).bytesFree()
                - booked.getOrDefault(fileSystem.apply(brick), 0L);
    // A move within one file system leaves it as full as it was.
    long kept =
        fileSystem.apply(source).equals(fileSystem.apply(target)) ? 0 : policy.bytesKeptFree();
    List<Brick> candidates =
        Stream.concat(
                Stream.of(target),
                policy.others().stream()
                    .filter(other -> !fileSystem.apply(other).equals(fileSystem.apply(target))))
            .toList();
    for (Entry file : files) {
      long needed = neededBy(file);
      Brick chosen =
          free.applyAsLong(target) - needed >= kept
              ? target
              : Collections.max(candidates, Comparator.comparingLong(free));
      var move = new Move(file, source.number(), target.number());
      if (free.applyAsLong(chosen) < needed) {
        booking
            .refused()
            .add(
                new Failure(
                    move,
                    Failure.Kind.UNFITTING_FILE,
                    "No space left on brick "
                        + target.name()
                        + " for "
                        + file.bytes()
                        + " bytes. Free some, or add a brick."));
      } else if (!policy.force() && free.applyAsLong(chosen) - needed < kept) {
        booking
            .refused()
            .add(
                new Failure(
                    move,
                    Failure.Kind.SKIPPED_FILE,
                    "Brick "
                        + target.name()
                        + " would have less room than cluster.min-free-disk. Lower that, or start"
                        + " with force."));
      } else {
        booking.files().computeIfAbsent(chosen, _ -> new ArrayList<>()).add(file);
        booking.taken().merge(fileSystem.apply(chosen), needed, Long::sum);
        booked.merge(fileSystem.apply(chosen), needed, Long::sum);
      }
    }
    return booking;
  }

  static long neededBy(Entry file) {
    return file.bytes() + OVERHEAD_BYTES;
  }

  synchronized void release(Booking booking) {
    booking.taken().forEach((fileSystem, bytes) -> booked.merge(fileSystem, -bytes, Long::sum));
  }
}
