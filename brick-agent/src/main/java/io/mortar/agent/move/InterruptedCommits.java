package io.mortar.agent.move;

import io.mortar.agent.migration.Forwarding;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Gfid;
import java.util.List;
import java.util.stream.Stream;

/**
 * After a restart, makes the journalled state agree with the disk. A file that is still staged was
 * not committed, so what was handed over with it goes. One that has come back no longer needs the
 * forwarding entry that was kept for that case.
 */
final class InterruptedCommits {
  private InterruptedCommits() {}

  static void undo(MoveParts parts) {
    Forwarding forwarding = parts.migration().forwarding();
    List<Gfid> staged = parts.disk().staging().list();
    List<Gfid> forwarded =
        parts
            .threads()
            .call(
                () ->
                    forwarding.files().stream()
                        .filter(file -> !parts.migration().departures().has(file))
                        .toList());
    List<Gfid> back =
        forwarded.stream()
            .filter(file -> Settlement.dataHere(parts.disk(), file).isPresent())
            .toList();
    List<Gfid> uncommitted =
        staged.stream().filter(file -> Settlement.dataHere(parts.disk(), file).isEmpty()).toList();
    parts
        .threads()
        .run(
            () -> {
              back.forEach(forwarding::drop);
              for (Gfid file : uncommitted) {
                boolean relays = forwarding.target(file) != null;
                parts
                    .stack()
                    .drop(
                        file,
                        tag ->
                            !relays
                                || tag == StateKeeper.Tag.LOCKS
                                || tag == StateKeeper.Tag.LEASES);
              }
              Stream.concat(back.stream(), uncommitted.stream()).forEach(parts.journal()::snapshot);
            });
  }
}
