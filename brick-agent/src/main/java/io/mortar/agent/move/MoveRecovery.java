package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.parts.BrickParts;
import io.mortar.protocol.Gfid;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Takes up the moves that a brick's log has from before it started. It blocks. */
record MoveRecovery(BrickParts parts, MoveLog log, Decisions decisions, Arrivals arrivals) {
  /** Freezes the files that may have switched. Returns the moves from here, yet to be settled. */
  List<Settlement> run() throws IOException {
    // What follows acts on what it finds, so a power loss must not take that back.
    if (log.syncLeftovers()) {
      parts.disk().syncAll();
    }

    // A file belongs to one unfinished move; where two name it, the one that was switching is the
    // later.
    Map<Long, List<Gfid>> doubtful = new HashMap<>();
    Map<Long, MoveLog.Entry> moves = new LinkedHashMap<>();
    for (MoveLog.Entry entry : log.readAll(MoveLog.Stage.SWITCHING, MoveLog.Entry::read)) {
      doubtful.put(entry.move(), depart(entry.files()));
      moves.put(entry.move(), entry.with(List.of()));
    }
    log.readAll(MoveLog.Stage.COPYING, MoveLog.Entry::read)
        .forEach(entry -> moves.put(entry.move(), entry));
    List<Settlement> settlements =
        moves.values().stream()
            .map(entry -> resume(entry, doubtful.getOrDefault(entry.move(), List.of())))
            .toList();
    for (Promise promise : log.readAll(MoveLog.Stage.PREPARED, Promise::read)) {
      List<FileImage> staged =
          promise.files().stream()
              .filter(image -> parts.disk().staging().has(image.file()))
              .toList();
      parts
          .threads()
          .run(() -> arrivals.resume(new Promise(promise.move(), promise.leader(), staged)));
    }
    InterruptedCommits.undo(parts);
    return settlements;
  }

  private Settlement resume(MoveLog.Entry entry, List<Gfid> doubtful) {
    List<Gfid> files = Stream.concat(doubtful.stream(), depart(entry.files()).stream()).toList();
    // A file that is not here has switched and may have moved on: its copies are another move's.
    List<Gfid> here =
        files.stream().filter(file -> parts.disk().dataHere(file).isPresent()).toList();
    var switchover = new Switchover(parts, decisions, entry);
    parts
        .threads()
        .run(() -> switchover.freezeInDoubt(here.stream().filter(doubtful::contains).toList()));
    var settlement = new Settlement(parts, log, entry.with(files), switchover);
    settlement.staged(here);
    return settlement;
  }

  private List<Gfid> depart(List<Gfid> files) {
    return parts.threads().call(() -> parts.migration().depart(files));
  }
}
