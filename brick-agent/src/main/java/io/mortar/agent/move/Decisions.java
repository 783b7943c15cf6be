package io.mortar.agent.move;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.xdr.XdrReader;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The leader's record of which files have moved between two sets. What it has not recorded by the
 * time that somebody asks has not moved, and never will. Its methods block.
 */
final class Decisions {
  private final MoveLog log;
  private final Map<Long, Set<Gfid>> open = new HashMap<>();

  Decisions(MoveLog log) {
    this.log = log;
  }

  synchronized void begin(long move) {
    open.put(move, new LinkedHashSet<>());
  }

  /** False if it is too late. */
  synchronized boolean decide(long move, List<Gfid> files) {
    Set<Gfid> decided = open.get(move);
    if (decided == null) {
      return false;
    }
    decided.addAll(files);
    log.write(MoveLog.Stage.DECIDED, move, out -> out.list(decided, (file, _) -> out.gfid(file)));
    return true;
  }

  /** As the answer to a {@code MoveMessage}: an errno for each of the files that stay. */
  synchronized Map<Gfid, Integer> staying(long move, List<Gfid> files) {
    close(move);
    Set<Gfid> decided =
        Set.copyOf(
            log.read(MoveLog.Stage.DECIDED, move, in -> in.list(XdrReader::gfid))
                .orElse(List.of()));
    return files.stream()
        .filter(file -> !decided.contains(file))
        .distinct()
        .collect(Collectors.toMap(file -> file, _ -> Errno.EAGAIN));
  }

  synchronized void close(long move) {
    open.remove(move);
  }

  synchronized void forget(long move) {
    log.delete(MoveLog.Stage.DECIDED, move);
  }
}
