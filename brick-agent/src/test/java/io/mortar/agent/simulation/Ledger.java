package io.mortar.agent.simulation;

import io.mortar.agent.simulation.Claim.Hold;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * The truth about one file at one replica's place in the sets: its copies, the writes that were
 * acknowledged and what applications hold. It checks the invariants that concern them.
 */
final class Ledger {
  final Gfid file;
  final Name name;
  final int place;

  /** By set. */
  final List<Machine> machines;

  final List<Claim> claims = new ArrayList<>();

  private final Scheduler scheduler;
  private final Excuses excuses;
  private final List<Shelf> shelves;
  private final Map<Long, Long> acknowledged = new TreeMap<>();
  private long generation;
  private boolean ordered;

  Ledger(Scheduler scheduler, Excuses excuses, int number, List<Machine> machines) {
    this.scheduler = scheduler;
    this.excuses = excuses;
    this.machines = machines;
    file = new Gfid(0, 0xf0 + number);
    name = new Name(Gfid.ROOT, Bytes.utf8("f" + number));
    place = machines.getFirst().place;
    shelves = machines.stream().map(_ -> new Shelf()).toList();
    shelves.getFirst().set(new Copy(), null);
    shelves.getFirst().syncNames();
  }

  Shelf shelfOn(Machine machine) {
    return shelves.get(machine.set);
  }

  /** Those that have an installed copy. */
  List<Machine> homes() {
    return machines.stream().filter(machine -> shelfOn(machine).installed() != null).toList();
  }

  Iatt attributes(Copy copy) {
    return Iatt.NONE.withGfid(file).withMode(Iatt.REGULAR | 0666).withSize(copy.size());
  }

  void orderedToMove() {
    ordered = true;
  }

  boolean mayHaveMoved() {
    return ordered;
  }

  void installed(Copy copy) {
    scheduler.trace.count("file installed");
    copy.generation = ++generation;
    checkAuthority(copy);
  }

  /** A client's numbers only go up. */
  void acknowledged(long offset, long value) {
    acknowledged.put(offset, value);
  }

  void checkExists() {
    if (homes().isEmpty()) {
      scheduler.violated(Invariant.ONE_AUTHORITATIVE_COPY, "no brick has " + file);
    }
  }

  /** The copy is being used as the file. */
  void checkAuthority(Copy copy) {
    for (Machine machine : machines) {
      Copy other = shelfOn(machine).installed();
      if (other != null && other.generation > copy.generation) {
        scheduler.violated(
            Invariant.ONE_AUTHORITATIVE_COPY,
            "an old copy of " + file + " is used, though " + machine + " has taken the file");
      }
    }
    acknowledged.forEach(
        (offset, value) -> {
          long found = copy.cells.getOrDefault(offset, 0L);
          if (found < value) {
            scheduler.violated(
                Invariant.NO_WRITE_LOST,
                file + " has " + found + " at " + offset + ", where " + value + " was written");
          }
        });
  }

  /** The claim has just grown. */
  void checkGrant(Claim claim) {
    for (Claim other : claims) {
      if (other != claim
          && (claim.lease.excludes(other.lease)
              || IntStream.range(0, Claim.BYTES)
                  .anyMatch(at -> claim.locks[at].excludes(other.locks[at])))) {
        conflict(claim, other, claim + " and " + other + " hold " + file + " at once");
      }
    }
  }

  /** A lease was granted, and those claims' descriptors were open before it was asked for. */
  void checkLease(Claim holder, List<Claim> earlier) {
    for (Claim other : earlier) {
      if (other != holder && claims.contains(other) && holder.lease.excludes(other.access)) {
        conflict(holder, other, holder + " leased " + file + ", which " + other + " has open");
      }
    }
  }

  /** A call that reads ({@code SHARED}) or writes has succeeded. */
  void checkUse(Claim user, Hold use, long sentAt) {
    for (Claim other : claims) {
      if (other != user && use.excludes(other.lease) && other.leasedAt < sentAt) {
        conflict(user, other, user + " used " + file + " past the lease of " + other);
      }
    }
  }

  /** Something shows that the bricks have forgotten the claim. */
  void lost(Claim claim, String sign) {
    if (!excuses.cover(claim)) {
      scheduler.violated(Invariant.NO_STATE_LOST, claim + " on " + file + ": " + sign);
    }
  }

  private void conflict(Claim one, Claim other, String detail) {
    if (!excuses.cover(one) && !excuses.cover(other)) {
      scheduler.violated(Invariant.NO_CONFLICTING_HOLDERS, detail);
    }
  }
}
