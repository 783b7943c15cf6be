package io.mortar.agent.simulation;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.lease.LeasesLayer;
import io.mortar.agent.lock.LocksLayer;
import io.mortar.agent.migration.MigrationLayer;
import io.mortar.agent.simulation.Claim.Hold;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Looks into the bricks, and compares what they have with what they should have. */
record Audit(World world) {
  private static final int ROWS_MAX = 100;

  /** Whatever an application holds is known where the file is, unless that is being settled. */
  void checkHoldings() {
    for (Ledger ledger : world.ledgers) {
      List<Machine> homes = ledger.homes();
      RunningBrick brick = homes.size() == 1 ? homes.getFirst().serving() : null;
      if (brick != null
          && brick.layer(MigrationLayer.class).forwarding().target(ledger.file) == null) {
        ledger.claims.forEach(claim -> checkHolding(brick, claim));
      }
    }
  }

  /**
   * Why the moves are not over; empty if each file has one copy, in one set, and is free to move
   * again.
   */
  Optional<String> unsettled() {
    for (Ledger ledger : world.ledgers) {
      List<Machine> homes = ledger.homes();
      if (homes.size() != 1) {
        return Optional.of(ledger.file + " is on " + homes);
      }
      for (Machine replica : world.set(homes.getFirst().set)) {
        if (replica.disk.shelf(ledger.file).installed() == null) {
          return Optional.of(ledger.file + " is on " + homes + " but not on " + replica);
        }
      }
      for (Machine machine : ledger.machines) {
        MigrationLayer layer = requireNonNull(machine.running()).layer(MigrationLayer.class);
        if (layer.metaLocks().isLocked(ledger.file) || layer.departures().has(ledger.file)) {
          return Optional.of(ledger.file + " is still moving on " + machine);
        }
      }
    }
    return Optional.empty();
  }

  /** Whether a lock has outlasted a descriptor of the application. */
  boolean hasStrandedLock(Application application) {
    Ledger ledger = application.ledger;
    return ledger.homes().stream()
        .map(machine -> requireNonNull(machine.running()).layer(LocksLayer.class))
        .flatMap(locks -> locks.list(ledger.file, 0, ROWS_MAX).rows().stream())
        .anyMatch(lock -> lock.granted() && application.formerOwners.contains(lock.owner()));
  }

  /** What is held though every file has been closed. */
  Optional<String> lingering() {
    return onAnyBrick(brick -> brick.layer(LocksLayer.class).list(null, 0, ROWS_MAX).rows());
  }

  /** What is kept though every client has left. */
  Optional<String> leftBehind() {
    return onAnyBrick(brick -> brick.parts.stack().filesWithState())
        .or(
            () ->
                onAnyBrick(
                    brick ->
                        brick.parts.brick().clients().all().stream()
                            .filter(
                                client -> client.sessions().stream().noneMatch(Session::isTrusted))
                            .toList()))
        .or(
            () ->
                world.faults.hasCutPower()
                    ? Optional.empty()
                    : onAnyBrick(brick -> brick.parts.disk().staging().list()))
        // What is known of a decision stays unless the daemon has it forgotten.
        .or(
            () ->
                onAnyBrick(
                    brick ->
                        world.machine(brick.process.name).moveFiles.names().stream()
                            .filter(
                                name -> !name.endsWith(".decided") && !name.endsWith(".orphaned"))
                            .toList()));
  }

  private Optional<String> onAnyBrick(Function<RunningBrick, List<?>> found) {
    return world.machines.stream()
        .map(machine -> requireNonNull(machine.running()))
        .filter(brick -> !found.apply(brick).isEmpty())
        .findFirst()
        .map(brick -> brick.process + " has " + found.apply(brick));
  }

  private static void checkHolding(RunningBrick brick, Claim claim) {
    Gfid file = claim.ledger.file;
    for (int at = 0; at < Claim.BYTES; at++) {
      if (claim.locks[at] != Hold.NONE && !lockOf(brick, claim, at).covers(claim.locks[at])) {
        claim.ledger.lost(claim, brick.process + " lacks its lock on byte " + at);
      }
    }
    if (claim.lease != Hold.NONE
        && brick.layer(LeasesLayer.class).list(file, 0, ROWS_MAX).rows().stream()
            .noneMatch(lease -> lease.holder().client().equals(claim.client.name))) {
      claim.ledger.lost(claim, brick.process + " lacks its lease");
    }
  }

  private static Hold lockOf(RunningBrick brick, Claim claim, int at) {
    return brick.layer(LocksLayer.class).list(claim.ledger.file, 0, ROWS_MAX).rows().stream()
        .filter(lock -> lock.granted() && lock.owner().equals(claim.owner.hex()))
        .filter(
            lock -> lock.start() <= at && (lock.length() == 0 || at < lock.start() + lock.length()))
        .map(lock -> lock.write() ? Hold.EXCLUSIVE : Hold.SHARED)
        .findFirst()
        .orElse(Hold.NONE);
  }
}
