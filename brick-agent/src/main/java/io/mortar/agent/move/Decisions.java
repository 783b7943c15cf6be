package io.mortar.agent.move;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.xdr.XdrReader;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * This brick's record of which files have moved between two sets. What the leader has not recorded
 * by the time that somebody asks has not moved, and never will. Every other brick of the move
 * records the decision before it acts on it, so that the leader can be lost. Its methods block.
 */
final class Decisions {
  /**
   * In a leader's answer: it has no record of leading the move, so it has taken another's place.
   */
  static final int NOT_LED = Errno.ENOENT;

  private final MoveLog log;
  private final Set<Long> open = new HashSet<>();

  Decisions(MoveLog log) {
    this.log = log;
  }

  synchronized void lead(long move) {
    write(move, Set.of());
    open.add(move);
  }

  /** For the leader. False if it is too late. */
  synchronized boolean decide(long move, List<Gfid> files) {
    if (open.contains(move)) {
      record(move, files);
    }
    return open.contains(move);
  }

  /** The leader's answer to a {@code MoveMessage}: an errno for each file that has not moved. */
  synchronized Map<Gfid, Integer> ruling(long move, List<Gfid> files) {
    close(move);
    return unrecorded(move, files, read(move).isPresent() ? Errno.EAGAIN : NOT_LED);
  }

  /**
   * As {@link #ruling}, from any brick once the leader is lost. The old leader may still be heard,
   * and must not make this answer untrue.
   */
  synchronized Map<Gfid, Integer> testimony(long move, List<Gfid> files) {
    if (!isOrphaned(move)) {
      log.write(MoveLog.Stage.ORPHANED, move, _ -> {});
    }
    return unrecorded(move, files, Errno.EAGAIN);
  }

  /** Takes the leader's word, direct or passed on. Fails with EAGAIN if that no longer counts. */
  synchronized void learn(long move, Collection<Gfid> files) {
    if (isOrphaned(move) && !read(move).orElse(Set.of()).containsAll(files)) {
      throw new FopException(Errno.EAGAIN);
    }
    record(move, files);
  }

  synchronized void record(long move, Collection<Gfid> files) {
    Set<Gfid> moved = new LinkedHashSet<>(read(move).orElse(Set.of()));
    if (moved.addAll(files)) {
      write(move, moved);
    }
  }

  synchronized void close(long move) {
    open.remove(move);
  }

  synchronized void forget(long move) {
    log.delete(MoveLog.Stage.DECIDED, move);
  }

  private Map<Gfid, Integer> unrecorded(long move, List<Gfid> files, int errno) {
    Set<Gfid> moved = read(move).orElse(Set.of());
    return files.stream()
        .filter(file -> !moved.contains(file))
        .distinct()
        .collect(Collectors.toMap(file -> file, _ -> errno));
  }

  private boolean isOrphaned(long move) {
    return log.read(MoveLog.Stage.ORPHANED, move, _ -> true).isPresent();
  }

  private Optional<Set<Gfid>> read(long move) {
    return log.read(MoveLog.Stage.DECIDED, move, in -> Set.copyOf(in.list(XdrReader::gfid)));
  }

  private void write(long move, Set<Gfid> moved) {
    log.write(MoveLog.Stage.DECIDED, move, out -> out.list(moved, (file, _) -> out.gfid(file)));
  }
}
