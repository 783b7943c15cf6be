package io.mortar.agent.simulation;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.migration.Membership;
import io.mortar.agent.peer.Peer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.volfile.Translator;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A brick's host: what outlives its agent. It is replica {@code place} of set {@code set}. */
final class Machine implements Membership {
  final String name;
  final int set;
  final int place;
  final SimJournal journal = new SimJournal(this);
  final SimMoveFiles moveFiles = new SimMoveFiles(this);
  final SimDisk disk;

  private final World world;
  private final Scheduler scheduler;
  private @Nullable RunningBrick brick;
  private @Nullable String fatalStep;

  Machine(World world, int set, int place, Map<Gfid, Ledger> files) {
    this.world = world;
    this.set = set;
    this.place = place;
    scheduler = world.scheduler;
    name = (char) ('A' + set) + (world.setting.replicas() > 1 ? String.valueOf(place) : "");
    disk = new SimDisk(scheduler, this, files);
  }

  void boot() {
    brick = new RunningBrick(world, this);
  }

  /** Null while it is down. */
  @Nullable RunningBrick running() {
    return brick;
  }

  /** Null while it is down or recovering. */
  @Nullable RunningBrick serving() {
    return brick != null && brick.isListening() ? brick : null;
  }

  /** As {@code kill -9}. Its connections' other ends learn of it after {@code notice}. */
  void kill(long notice, long downtime) {
    RunningBrick dying = requireNonNull(brick);
    brick = null;
    dying.process.kill();
    world.network.died(dying.process, notice);
    scheduler.world.after(
        notice, () -> dying.life.completeExceptionally(new IOException(name + " died")));
    scheduler.world.after(downtime, this::boot);
  }

  /** Once, at the next step of a move that has this name. */
  void killBefore(String step) {
    fatalStep = step;
  }

  /** After a {@link #kill}. */
  void losePower() {
    journal.losePower(scheduler.dice);
    moveFiles.losePower(scheduler.dice);
    for (Ledger file : world.ledgers(place)) {
      file.shelfOn(this).losePower(scheduler.dice);
      scheduler.world.after(0, file::checkExists);
    }
  }

  /**
   * Asked before a step of a move changes what is stored. A fault may strike just then. False if
   * the process is dead: its task runs on to its end, but must leave no trace.
   */
  boolean survives(String step, Object subject) {
    if (step.equals(fatalStep)) {
      fatalStep = null;
      kill(0, Dice.SECOND);
    }
    if (scheduler.current().isAlive()) {
      world.faults.atStepOfMove(this);
    }
    if (scheduler.current().isAlive()) {
      scheduler.note(() -> step + " " + subject);
    }
    return scheduler.current().isAlive();
  }

  /** As {@link #survives}, for the many other changes. */
  boolean survivesRoutineStep() {
    if (scheduler.current().isAlive()) {
      world.faults.atRoutineStep(this);
    }
    return scheduler.current().isAlive();
  }

  long diskDelay() {
    return scheduler.dice.delay(world.setting.diskDelay());
  }

  Peer peer() {
    return new Peer(name, "set" + set, name, 1, "/" + name);
  }

  /** Those of every layer, as one. */
  Translator options() {
    Map<String, String> options = new HashMap<>();
    options.put("leases", "on");
    options.put("cache-invalidation", "on");
    options.put("cache-invalidation-timeout", "3600");
    options.put("hold-time", String.valueOf(world.setting.holdSeconds()));
    if (world.setting.replicas() > 1) {
      options.put("replicate", "set" + set);
      options.put(
          "replicas", world.set(set).stream().map(Machine::self).collect(Collectors.joining(",")));
    }
    return new Translator(name, "", options, List.of());
  }

  @Override
  public String self() {
    return name;
  }

  @Override
  public Optional<Peer> peer(String subvolume) {
    return Optional.of(world.machine(subvolume).peer());
  }

  @Override
  public List<Peer> setOf(String subvolume) {
    return world.set(world.machine(subvolume).set).stream().map(Machine::peer).toList();
  }

  @Override
  public boolean takesFiles() {
    return true;
  }

  @Override
  public DesiredState.Pace pace() {
    return new DesiredState.Pace(false, 0);
  }

  @Override
  public String toString() {
    return name;
  }
}
