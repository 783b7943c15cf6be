package io.mortar.client.internal.recovery;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Flock;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The bytes of one file that one owner has locked, by the rules of POSIX. */
final class OwnerRanges {
  /** A run of bytes, and the descriptor that it was locked through. */
  record Run(long first, long last, Flock.Type type, long fd) {
    static Run of(Flock lock, long fd) {
      return new Run(
          lock.start(),
          lock.length() == 0 ? Long.MAX_VALUE : lock.start() + lock.length() - 1,
          lock.type(),
          fd);
    }

    Flock flock(int pid, Bytes owner) {
      return new Flock(type, first, last == Long.MAX_VALUE ? 0 : last - first + 1, pid, owner);
    }
  }

  private final NavigableMap<Long, Run> runs = new TreeMap<>();

  void set(Run run) {
    Long start = runs.floorKey(run.first());
    for (Run old :
        List.copyOf(
            runs.subMap(start == null ? run.first() : start, true, run.last(), true).values())) {
      if (old.last() >= run.first()) {
        runs.remove(old.first());
        if (old.first() < run.first()) {
          put(new Run(old.first(), run.first() - 1, old.type(), old.fd()));
        }
        if (old.last() > run.last()) {
          put(new Run(run.last() + 1, old.last(), old.type(), old.fd()));
        }
      }
    }
    if (run.type() != Flock.Type.UNLOCK) {
      put(run);
    }
  }

  void release(long fd) {
    runs.values().removeIf(run -> run.fd() == fd);
  }

  boolean isEmpty() {
    return runs.isEmpty();
  }

  List<Run> held() {
    return List.copyOf(runs.values());
  }

  /** Unlocks for all the other bytes. */
  List<Run> gaps(long fd) {
    List<Run> gaps = new ArrayList<>();
    long next = 0;
    for (Run run : runs.values()) {
      if (run.first() > next) {
        gaps.add(new Run(next, run.first() - 1, Flock.Type.UNLOCK, fd));
      }
      if (run.last() == Long.MAX_VALUE) {
        return gaps;
      }
      next = run.last() + 1;
    }
    gaps.add(new Run(next, Long.MAX_VALUE, Flock.Type.UNLOCK, fd));
    return gaps;
  }

  /** What is held of another run's bytes, and unlocks for the rest of them. */
  List<Run> within(Run other) {
    return Stream.concat(held().stream(), gaps(other.fd()).stream())
        .filter(run -> run.first() <= other.last() && other.first() <= run.last())
        .map(
            run ->
                new Run(
                    Math.max(run.first(), other.first()),
                    Math.min(run.last(), other.last()),
                    run.type(),
                    run.fd()))
        .toList();
  }

  private void put(Run run) {
    runs.put(run.first(), run);
  }
}
