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
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Has the agents move files, and tallies what became of each. Several threads may use it. */
final class Mover {
  private final Placement placement;
  private final Bricks bricks;
  private final Agents agents;
  private final Room room = new Room();

  Mover(Placement placement, Agents agents) {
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
    List<MoveOutcome> outcomes = ask(List.copyOf(byGfid.keySet()), source, target, withState);
    if (outcomes.stream().anyMatch(outcome -> outcome.result() == MoveOutcome.Result.FAILED)) {
      // A brick that went away is something to wait for, and no fault of these files.
      Space.of(bricks, List.of(source, target));
    }
    for (MoveOutcome outcome : outcomes) {
      var move =
          new Move(requireNonNull(byGfid.get(outcome.file())), source.number(), target.number());
      switch (outcome.result()) {
        case MOVED -> tally.moved(source.number(), outcome.bytes());
        case SKIPPED ->
            tally.failed(new Failure(move, Failure.Kind.SKIPPED_FILE, outcome.reason()));
        case FAILED -> tally.failed(new Failure(move, Failure.Kind.FAILED_FILE, outcome.reason()));
        case INTERRUPTED ->
            throw Refusal.unavailable(
                "MOVE_INTERRUPTED",
                "Files cannot move just now: " + outcome.reason() + ".",
                "Check the network between the two nodes.");
        case GONE -> {
          // An earlier order moved it, and a crash kept its answer from being recorded.
          if (bricks.holds(target, outcome.file())) {
            tally.moved(source.number(), move.file().bytes());
          }
        }
      }
    }
  }

  private List<MoveOutcome> ask(List<Gfid> files, Brick source, Brick target, boolean withState) {
    Volume volume = bricks.volume();
    try {
      return agents
          .link(source.nodeId())
          .askPatiently(
              new AgentRequest.Move(
                  volume.name(),
                  volume.subvolume(source),
                  volume.subvolume(target),
                  files,
                  withState))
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
