package io.mortar.agent.move;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.journal.Journal;
import io.mortar.agent.migration.Membership;
import io.mortar.agent.migration.MigrationLayer;
import io.mortar.agent.server.Sessions;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.agent.stack.LayerStack;

/** The parts of a brick that a move works with. */
public record MoveParts(
    BrickContext brick,
    BrickThreads threads,
    LayerStack stack,
    Sessions sessions,
    Journal journal,
    Disk disk,
    Membership volume) {
  Waits waits() {
    return new Waits(threads.loop());
  }

  public MigrationLayer migration() {
    return stack.layer(MigrationLayer.class);
  }
}
