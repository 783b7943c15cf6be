package io.mortar.agent.parts;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.journal.Journal;
import io.mortar.agent.migration.Membership;
import io.mortar.agent.migration.MigrationLayer;
import io.mortar.agent.server.Sessions;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.agent.stack.LayerStack;

/**
 * The parts of a running brick, for what works across its layers: moves, lock heal and recovery.
 */
public record BrickParts(
    BrickContext brick,
    BrickThreads threads,
    LayerStack stack,
    Sessions sessions,
    Journal journal,
    Disk disk,
    Membership volume) {
  public MigrationLayer migration() {
    return stack.layer(MigrationLayer.class);
  }
}
