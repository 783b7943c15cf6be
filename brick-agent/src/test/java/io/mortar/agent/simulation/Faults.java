package io.mortar.agent.simulation;

import static io.mortar.agent.simulation.Dice.MILLISECOND;
import static io.mortar.agent.simulation.Dice.SECOND;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * Makes things go wrong: at random times, and more often between two steps of a move. It tells the
 * {@link Excuses} what it has done.
 */
final class Faults {
  enum Kind {
    BRICK_KILLED,
    POWER_LOST,
    BRICK_PAUSED,
    BRICKS_PARTED,
    LINK_RESET,
    CLIENT_KILLED,
    CLIENT_PARTED,
    CLIENT_RECONNECTS,
    CLIENT_RESET,
    CLIENT_EVICTED,
    GRAPH_SWITCHED,
    DAEMON_STALLED
  }

  private static final long FOR_EVER = Long.MAX_VALUE / 2;

  private final World world;
  private final Scheduler scheduler;
  private final Dice dice;
  private final Excuses excuses;
  private final Network network;
  private int left;
  private boolean hasCutPower;

  Faults(World world) {
    this.world = world;
    scheduler = world.scheduler;
    dice = scheduler.dice;
    excuses = world.excuses;
    network = world.network;
    left = world.setting.faults();
  }

  void start() {
    for (int i = dice.below(left + 1); i > 0; i--) {
      long time = dice.pick(world.setting.bursts()) + dice.delay(SECOND / 5);
      scheduler.world.after(time, () -> strike(dice.pick(world.machines)));
    }
    network.watch(
        end -> {
          if (dice.oneIn(100) && joinsBricks(end)) {
            strike(world.machine(end.process.name));
          }
        });
  }

  void atStepOfMove(Machine machine) {
    if (left > 0 && dice.oneIn(25)) {
      strike(machine);
    }
  }

  void atRoutineStep(Machine machine) {
    if (left > 0 && dice.oneIn(300)) {
      strike(machine);
    }
  }

  /** It may block. */
  void atStepOfDaemon() {
    if (world.setting.faultKinds().contains(Kind.DAEMON_STALLED)
        && dice.oneIn(25)
        && spend(Kind.DAEMON_STALLED)) {
      long time = dice.between(0, 30 * SECOND);
      excuses.trouble(null, time);
      scheduler.sleep(time);
    }
  }

  boolean hasCutPower() {
    return hasCutPower;
  }

  private boolean spend(Kind kind) {
    if (left == 0 || world.phase != World.Phase.BUSY) {
      return false;
    }
    left--;
    scheduler.trace.count("fault: " + kind.name().toLowerCase(Locale.ROOT).replace('_', ' '));
    return true;
  }

  /** Mostly at the machine where something is happening, else at another. */
  private void strike(Machine busy) {
    Machine machine = dice.percent(60) ? busy : dice.pick(world.machines);
    Kind kind = dice.pick(world.setting.faultKinds());
    RunningBrick brick = machine.running();
    if (brick == null || world.clients.isEmpty() || kind == Kind.DAEMON_STALLED || !spend(kind)) {
      return;
    }
    SimClient client = dice.pick(world.clients);
    long time = duration();
    scheduler.note(
        () ->
            "FAULT "
                + kind
                + " with "
                + machine
                + ", "
                + client
                + ", "
                + time / MILLISECOND
                + " ms");
    switch (kind) {
      case BRICK_KILLED -> {
        excuses.trouble(null, time + 3 * SECOND);
        machine.kill(dice.oneIn(5) ? dice.between(0, 3 * SECOND) : 0, time);
      }
      case POWER_LOST -> cutPower(machine, time);
      case BRICK_PAUSED -> {
        excuses.trouble(null, Math.min(time, 30 * SECOND));
        brick.process.pause(Math.min(time, 30 * SECOND));
      }
      case BRICKS_PARTED -> {
        excuses.trouble(null, time);
        world.machines.stream()
            .filter(other -> other != machine && dice.percent(75))
            .forEach(other -> network.cut(machine.name, other.name, time));
      }
      case LINK_RESET -> resetLinks(machine, Math.min(time, 10 * SECOND));
      case CLIENT_KILLED -> {
        client.die(dice.percent(70) ? 0 : Network.SILENCE_MAX);
        replace(client);
      }
      case CLIENT_PARTED -> {
        excuses.trouble(client, time);
        world.place(client.place).stream()
            .filter(_ -> dice.percent(60))
            .forEach(other -> network.cut(client.name, other.name, time));
      }
      case CLIENT_RECONNECTS -> reset(client, 20 * SECOND);
      case CLIENT_RESET -> reset(client, 0);
      case CLIENT_EVICTED -> evict(client);
      case GRAPH_SWITCHED ->
          world.clients.stream().filter(_ -> dice.percent(70)).forEach(SimClient::switchGraph);
      case DAEMON_STALLED -> throw new IllegalStateException("only the daemon's own steps stall");
    }
  }

  /** Mostly brief; some outlast a move's patience, and some TCP keepalive and the grace time. */
  private long duration() {
    return switch (dice.below(10)) {
      case 0 -> dice.between(45 * SECOND, 70 * SECOND);
      case 1 -> dice.between(19 * SECOND, 28 * SECOND);
      case 2, 3, 4 -> dice.between(0, 5 * SECOND);
      default -> dice.between(0, SECOND / 3);
    };
  }

  private void cutPower(Machine machine, long downtime) {
    long notice = Math.min(Network.SILENCE_MAX, downtime + dice.between(0, 5 * SECOND));
    hasCutPower = true;
    excuses.trouble(null, Math.max(downtime, notice));
    excuses.loss(null, Math.max(downtime, notice));
    network.endsOf(machine.name).forEach(end -> end.other().loseInbound());
    machine.kill(notice, downtime);
    machine.losePower();
  }

  private boolean joinsBricks(SimChannel end) {
    return Stream.of(end, end.other())
        .allMatch(
            each ->
                world.machines.stream()
                    .anyMatch(machine -> machine.name.equals(each.process.name)));
  }

  private void resetLinks(Machine machine, long notice) {
    excuses.trouble(null, notice);
    for (SimChannel end : network.endsOf(machine.name)) {
      if (joinsBricks(end) && dice.percent(70)) {
        network.reset(end, notice);
      }
    }
  }

  /**
   * A client that is back before the brick has noticed keeps its state. So does any that is held.
   */
  private void reset(SimClient client, long notice) {
    excuses.trouble(client, notice);
    network.endsOf(client.name).stream()
        .filter(_ -> dice.percent(60))
        .forEach(
            end -> {
              end.other().whenEndArrives(() -> hold(client, end.other().process.name));
              network.reset(end, notice);
              // No brick could tell these requests from new ones, if they came after the client had
              // given up.
              end.other().loseInbound();
            });
  }

  /** The brick has seen the connection end, and keeps its state for just the hold time. */
  private void hold(SimClient client, String brick) {
    if (world.setting.holdSeconds() == 0) {
      excuses.loss(client, 0);
      return;
    }
    scheduler.world.after(
        world.setting.holdSeconds() * SECOND,
        () -> {
          if (!client.isConnectedTo(brick)) {
            excuses.loss(client, 0);
          }
        });
  }

  /** Each brick hears of it at a time of its own. */
  private void evict(SimClient client) {
    if (world.fenced.contains(client.name)) {
      return;
    }
    excuses.loss(client, FOR_EVER);
    world.fenced.add(client.name);
    for (Machine machine : world.machines) {
      RunningBrick brick = machine.running();
      if (brick != null) {
        fence(brick);
      }
    }
    replace(client);
  }

  private void fence(RunningBrick brick) {
    brick.process.after(
        dice.delay(10 * MILLISECOND),
        () -> {
          if (brick.isListening()) {
            brick.parts.sessions().fence(List.copyOf(world.fenced));
          } else {
            fence(brick);
          }
        });
  }

  private void replace(SimClient client) {
    world.startClient(client.place).startApplications();
  }
}
