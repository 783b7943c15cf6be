package io.mortar.agent.simulation;

import static io.mortar.agent.simulation.Dice.SECOND;

import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.rpc.Credential;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One seed's run, from start to end. */
final class Simulation {
  /** Longer than any timeout of the product, and than a few of them in a row. */
  private static final long PATIENCE = 600 * SECOND;

  /** Past the grace time, so that state which nobody has claimed is gone. */
  private static final long CALM = 50 * SECOND;

  record Outcome(
      long seed, long hash, Optional<Scheduler.Violation> violation, Map<String, Long> counts) {}

  private final Scheduler scheduler;
  private final World world;
  private final Audit audit;

  private Simulation(Scheduler scheduler) {
    this.scheduler = scheduler;
    world = new World(scheduler, Setting.draw(scheduler.dice));
    audit = new Audit(world);
  }

  /** {@code reader}, if there is one, gets the trace line by line. */
  static Outcome run(long seed, @Nullable Consumer<String> reader) {
    var scheduler = new Scheduler(new Dice(seed), new Trace(reader));
    try (var _ = new LogWatch(scheduler)) {
      Optional<Scheduler.Violation> violation =
          scheduler.run(scheduler.world.start(new Simulation(scheduler)::story), 5 * PATIENCE);
      return new Outcome(seed, scheduler.trace.hash(), violation, scheduler.trace.counts());
    }
  }

  private void story() {
    scheduler.note(world.setting::toString);
    List<CompletableFuture<Void>> moves = beBusy();

    world.enter(World.Phase.QUIET);
    auditUntil(world.excuses.calmFrom() + CALM, 10 * SECOND);
    expect(
        Invariant.EVERY_REQUEST_ANSWERED,
        () ->
            moves.stream().allMatch(CompletableFuture::isDone)
                ? Optional.empty()
                : Optional.of("the daemon waits for a move"));
    expect(Invariant.ONE_AUTHORITATIVE_COPY, audit::unsettled);
    audit.checkHoldings();
    writeEveryFile();

    // After a power loss, locks that were freed may be back until their client leaves.
    if (world.faults.hasCutPower()) {
      List.copyOf(world.clients).forEach(client -> client.die(0));
    }
    world.enter(World.Phase.CLOSING);
    Supplier<Optional<String>> waiting =
        () -> ofAnyApplication(application -> !application.finished.isDone(), " still waits for ");
    if (lasting(waiting).isPresent()) {
      interruptWaitsBehindOwnLocks();
      expect(Invariant.EVERY_REQUEST_ANSWERED, waiting);
    }
    expect(Invariant.NOTHING_LEFT_BEHIND, audit::lingering);
    List.copyOf(world.clients).forEach(client -> client.die(0));
    expect(Invariant.NOTHING_LEFT_BEHIND, audit::leftBehind);
  }

  /**
   * A limit of the protocol, which {@code docs/locks.md} states: after a reconnect or graph switch
   * a brick cannot tell a reopen from a new open. If it missed a close, the lock lasts until that
   * client closes the file again, which an application that waits for the lock never does.
   */
  private void interruptWaitsBehindOwnLocks() {
    for (SimClient client : world.clients) {
      for (Application application : client.applications) {
        if ((client.hasLostConnection || client.graph() > 0)
            && !application.finished.isDone()
            && audit.hasStrandedLock(application)) {
          scheduler.trace.count("wait behind its own client's stranded lock, interrupted");
          application.interrupt();
        }
      }
    }
  }

  /** Returns the moves, some of which may still be under way. */
  private List<CompletableFuture<Void>> beBusy() {
    world.machines.forEach(Machine::boot);
    world.faults.start();
    scheduler.sleep(SECOND / 100);
    for (int i = 0; i < world.setting.clients(); i++) {
      world
          .startClient(scheduler.dice.oneIn(3) ? scheduler.dice.below(world.setting.replicas()) : 0)
          .startApplications();
    }
    List<CompletableFuture<Void>> moves = new ArrayList<>();
    for (long burst : world.setting.bursts()) {
      auditUntil(burst + scheduler.dice.between(0, SECOND / 20), SECOND);
      moves.add(scheduler.world.start(new Daemon(world)::move));
    }
    auditUntil(world.setting.busyUntil(), SECOND);
    return moves;
  }

  private void auditUntil(long time, long interval) {
    while (scheduler.now() < time) {
      scheduler.sleep(Math.min(time - scheduler.now(), scheduler.dice.between(1, 2 * interval)));
      audit.checkHoldings();
    }
  }

  /** A newcomer finds each file and gets past its leases, and all who have it cached are told. */
  private void writeEveryFile() {
    for (int place = 0; place < world.setting.replicas(); place++) {
      SimClient newcomer = world.startClient(place);
      List<Ledger> files = world.ledgers(place);
      CompletableFuture<Void> written =
          newcomer.process.start(() -> files.forEach(file -> write(newcomer, file)));
      expect(
          Invariant.EVERY_REQUEST_ANSWERED,
          () -> written.isDone() ? Optional.empty() : Optional.of(newcomer + " waits to write"));
    }
    expect(
        Invariant.EVERY_CACHE_TOLD,
        () -> ofAnyApplication(Application::isCached, " was not told of a write to "));
  }

  private void write(SimClient client, Ledger file) {
    Line home = client.lookUp(file);
    var write = new Fop.Write(file.file, Fop.ANONYMOUS_FD, 0, Copy.encode(1), 0);
    if (home == null || !home.send(Credential.ROOT, write, Dict.EMPTY).join().ok()) {
      scheduler.violated(Invariant.ONE_AUTHORITATIVE_COPY, "no brick serves " + file.file);
    }
  }

  private Optional<String> ofAnyApplication(Predicate<Application> wrong, String how) {
    return world.clients.stream()
        .flatMap(
            client ->
                client.applications.stream()
                    .filter(wrong)
                    .map(application -> client + how + application.ledger.file))
        .findFirst();
  }

  private void expect(Invariant invariant, Supplier<Optional<String>> complaint) {
    lasting(complaint).ifPresent(detail -> scheduler.violated(invariant, detail));
  }

  /** Waits until there is no complaint, but not for ever. */
  private Optional<String> lasting(Supplier<Optional<String>> complaint) {
    long deadline = scheduler.now() + PATIENCE;
    for (long pause = SECOND / 20;
        complaint.get().isPresent();
        pause = Math.min(2 * pause, 5 * SECOND)) {
      if (scheduler.now() > deadline) {
        return complaint.get();
      }
      scheduler.sleep(pause);
    }
    return Optional.empty();
  }
}
