package io.mortar.agent.move;

import io.mortar.agent.migration.Forwarding;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Gfid;
import java.util.List;

/**
 * After a restart, makes the journalled state agree with the disk. A file that is still staged was
 * not committed, so what was handed over with it goes. One that has come back no longer needs the
 * forwarding entry that was kept for that case.
 */
final class InterruptedCommits {
  private InterruptedCommits() {}

  static void undo(BrickParts parts) {
    Forwarding forwarding = parts.migration().forwarding();
    parts.threads().run(forwarding::forgetRecent);
    List<Gfid> staged = parts.disk().staging().list();
    List<Gfid> forwarded =
        parts
            .threads()
            .call(
                () ->
                    forwarding.files().stream()
                        .filter(file -> !parts.migration().metaLocks().isLocked(file))
                        .toList());
    List<Gfid> back =
        forwarded.stream().filter(file -> parts.disk().dataHere(file).isPresent()).toList();
    List<Gfid> uncommitted =
        staged.stream().filter(file -> parts.disk().dataHere(file).isEmpty()).toList();
    parts
        .threads()
        .run(
            () -> {
              back.forEach(forwarding::drop);
              back.forEach(parts.journal()::snapshot);
              // A promised file is frozen, and keeps its state.
              uncommitted.stream()
                  .filter(file -> !parts.migration().metaLocks().isAwaited(file))
                  .forEach(file -> dropHandedState(parts, file));
            });
  }

  static void dropHandedState(BrickParts parts, Gfid file) {
    boolean relays = parts.migration().forwarding().target(file) != null;
    parts
        .stack()
        .drop(
            file, tag -> !relays || tag == StateKeeper.Tag.LOCKS || tag == StateKeeper.Tag.LEASES);
    parts.journal().snapshot(file);
  }
}
