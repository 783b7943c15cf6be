package io.mortar.glusterd.rebalance;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.checkpoint.Failure;
import io.mortar.glusterd.checkpoint.Move;
import io.mortar.glusterd.checkpoint.Tally;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Space;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.option.RebalanceOptions;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.MoveOutcome;
import io.mortar.protocol.fop.FopException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Has the agents move files, and tallies what became of each. Several threads may use it. */
final class Mover {
  private final Placement placement;
  private final Bricks bricks;
  private final Agents agents;
  private final boolean ofTask;
  private final Room room = new Room();

  Mover(Placement placement, Agents agents, boolean ofTask) {
    this.ofTask = ofTask;
    this.placement = placement;
    this.agents = agents;
    bricks = placement.bricks();
  }

  /**
   * Throws a temporary {@link Refusal} if a brick is away; the same files can then be asked for
   * again.
   *
   * @param force whether the target may fill past cluster.min-free-disk
   * @param anywhere whether a file for which the target is too full may go to another brick
   */
  Tally move(
      List<Entry> files,
      Brick source,
      Brick target,
      Map<String, String> options,
      boolean force,
      boolean anywhere) {
    List<Brick> others = anywhere ? placement.staying() : List.of();
    Map<Brick, Space> spaces =
        Space.of(
            bricks, Stream.concat(Stream.of(source, target), others.stream()).distinct().toList());
    long keptFree =
        RebalanceOptions.bytesKeptFree(options, requireNonNull(spaces.get(target)).bytes());
    Room.Booking booking =
        room.book(files, source, target, spaces, new Room.Policy(keptFree, others, force));
    try {
      var tally = new Tally();
      booking.refused().forEach(tally::failed);
      booking
          .files()
          .forEach(
              (chosen, its) ->
                  order(its, source, chosen, RebalanceOptions.LOCK_MIGRATION.isOn(options), tally));
      return tally;
    } finally {
      room.release(booking);
    }
  }

  private void order(
      List<Entry> files, Brick source, Brick target, boolean withState, Tally tally) {
    Map<Gfid, Entry> byGfid = new LinkedHashMap<>();
    files.forEach(file -> byGfid.put(file.file(), file));
    Map<Gfid, MoveOutcome> outcomes = new LinkedHashMap<>();
    ask(List.copyOf(byGfid.keySet()), source, target, withState)
        .forEach(outcome -> outcomes.put(outcome.file(), outcome));
    List<Gfid> failed =
        outcomes.values().stream()
            .filter(outcome -> outcome.result() == MoveOutcome.Result.FAILED)
            .map(MoveOutcome::file)
            .toList();
    if (!failed.isEmpty()) {
      // A brick that went away is something to wait for, and no fault of these files.
      Space.of(bricks, List.of(source, target));
      if (provideDirectories(failed, source, target)) {
        ask(failed, source, target, withState)
            .forEach(outcome -> outcomes.put(outcome.file(), outcome));
      }
    }
    for (MoveOutcome outcome : outcomes.values()) {
      var move =
          new Move(requireNonNull(byGfid.get(outcome.file())), source.number(), target.number());
      switch (outcome.result()) {
        case MOVED -> tally.moved(source.number(), outcome.bytes());
        case SKIPPED ->
            tally.failed(new Failure(move, Failure.Kind.SKIPPED_FILE, outcome.reason()));
        case FAILED -> tally.failed(new Failure(move, Failure.Kind.FAILED_FILE, outcome.reason()));
        case INTERRUPTED -> throw interrupted(outcome);
        case GONE -> {
          // An earlier order moved it, and a crash kept its answer from being recorded.
          if (bricks.holds(target, outcome.file())) {
            tally.moved(source.number(), move.file().bytes());
          }
        }
      }
    }
  }

  static Refusal interrupted(MoveOutcome outcome) {
    return Refusal.unavailable(
        "MOVE_INTERRUPTED",
        "Files cannot move just now: " + outcome.reason() + ".",
        "Check the network between the nodes.");
  }

  /** A hard link or a rename can give a file a name where no walk has been. True if one had. */
  private boolean provideDirectories(List<Gfid> files, Brick source, Brick target) {
    Volume volume = bricks.volume();
    var request = new AgentRequest.ListAncestors(volume.name(), volume.subvolume(source), files);
    boolean provided = false;
    try {
      for (AgentRequest.Ancestor each : agents.link(source.nodeId()).ask(request).directories()) {
        provided |=
            placement
                .ancestors()
                .provide(new Entry(each.directory(), each.parent(), each.path(), 0), target);
      }
    } catch (Refusal refusal) {
      if (refusal.isTemporary()) {
        throw refusal;
      }
    } catch (FopException _) {
      // The files keep the reason for which they failed.
    }
    return provided;
  }

  private List<MoveOutcome> ask(List<Gfid> files, Brick source, Brick target, boolean withState) {
    Volume volume = bricks.volume();
    try {
      if (volume.isReplicated()) {
        return new SetMove(agents, bricks, source, target, withState, ofTask).run(files);
      }
      return agents
          .link(source.nodeId())
          .askPatiently(
              new AgentRequest.Move(
                  volume.name(),
                  volume.subvolume(source),
                  volume.subvolume(target),
                  files,
                  withState,
                  ofTask))
          .outcomes();
    } catch (Refusal refusal) {
      if (refusal.isTemporary()) {
        throw refusal;
      }
      return files.stream()
          .map(file -> new MoveOutcome(file, MoveOutcome.Result.FAILED, 0, refusal.getMessage()))
          .toList();
    }
  }
}
