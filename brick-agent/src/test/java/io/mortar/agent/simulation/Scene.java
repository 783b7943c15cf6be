package io.mortar.agent.simulation;

import static io.mortar.agent.simulation.Dice.MILLISECOND;
import static io.mortar.agent.simulation.Dice.SECOND;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.lock.LocksLayer;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Three simulated bricks, a file on the first and a client, to which a script does all. */
final class Scene {
  /** They still decide the delays, and what a power loss takes. */
  private static final int SEEDS = 6;

  private static final Setting NO_FAULTS =
      new Setting(3, 1, 1, 1, 0, MILLISECOND, MILLISECOND, 0, List.of(), List.of(0L), 0, List.of());

  final World world;
  final Ledger ledger;
  final Machine first;
  final Machine second;
  final SimClient client;

  private Scene(Scheduler scheduler) {
    world = new World(scheduler, NO_FAULTS);
    world.enter(World.Phase.QUIET);
    ledger = world.ledgers.getFirst();
    first = world.machine("A");
    second = world.machine("B");
    world.machines.forEach(Machine::boot);
    pass(1);
    client = world.startClient(0);
  }

  static void play(Consumer<Scene> script) {
    for (int seed = 1; seed <= SEEDS; seed++) {
      var scheduler = new Scheduler(new Dice(seed), new Trace(null));
      try (var _ = new LogWatch(scheduler)) {
        var story = scheduler.world.start(() -> script.accept(new Scene(scheduler)));
        assertThat(scheduler.run(story, 3600 * SECOND)).as("seed " + seed).isEmpty();
      }
    }
  }

  void pass(long seconds) {
    world.scheduler.sleep(seconds * SECOND);
  }

  OpenFile openAndLock() {
    OpenFile open = requireNonNull(OpenFile.open(world, client, ledger));
    assertThat(lock(open, Flock.Type.WRITE).join().ok()).isTrue();
    return open;
  }

  CompletableFuture<Reply> lock(OpenFile open, Flock.Type type) {
    var whole = new Flock(type, 0, 0, 1, open.claim.owner);
    return open.send(new Fop.Lk(open.file, open.fd(), Flock.Command.TRY, whole));
  }

  boolean isLockedOn(Machine machine) {
    return !brick(machine).layer(LocksLayer.class).list(ledger.file, 0, 1).rows().isEmpty();
  }

  /** Returns after the move, and after a restart if one cuts it short. */
  void move(Machine from, Machine to) {
    RunningBrick source = brick(from);
    var order =
        new AgentRequest.Move("volume", from.name, to.name, List.of(ledger.file), true, false);
    source.ask(() -> source.mover.move(to.peer(), order).join());
    pass(5);
    assertThat(ledger.homes()).containsExactly(to);
  }

  void restart(Machine machine) {
    machine.kill(0, SECOND);
    pass(5);
  }

  /** The ends on one brick of its connections with another. */
  List<SimChannel> ends(Machine on, Machine with) {
    return world.network.endsOf(on.name).stream()
        .filter(end -> end.other().process.name.equals(with.name))
        .toList();
  }

  static RunningBrick brick(Machine machine) {
    return requireNonNull(machine.serving());
  }
}
