package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.namespace.Copies;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Walk;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Walks that change nothing. */
final class Survey {
  private static final int REMAINING_ROWS_MAX = 1000;

  private Survey() {}

  static List<Entry> unlinked(Agents agents, Volume volume, Brick brick) {
    return agents
        .link(brick.nodeId())
        .ask(new AgentRequest.ListUnlinked(volume.name(), volume.subvolume(brick)))
        .files()
        .stream()
        .map(Entry::unlinked)
        .toList();
  }

  /**
   * Every data file of some bricks, whatever the layouts say, and the directories that need them.
   */
  static Tasks.Remaining remaining(
      Bricks.Dialler dialler, Agents agents, Volume volume, List<Brick> some) {
    try (Bricks bricks = dialler.connectReachable(volume)) {
      var leftovers = new Leftovers(bricks, some);
      List<String> offline = new ArrayList<>();
      List<Tasks.UncheckedBrick> unchecked = new ArrayList<>();
      for (Brick brick : some) {
        if (!bricks.reaches(brick)) {
          offline.add(brick.name());
          continue;
        }
        try {
          leftovers.lookThrough(brick, agents);
        } catch (Refusal refusal) {
          offline.add(brick.name());
          unchecked.add(new Tasks.UncheckedBrick(brick.name(), refusal.getMessage()));
        }
      }
      return new Tasks.Remaining(
          leftovers.files,
          leftovers.bytes,
          leftovers.rows,
          leftovers.directories,
          leftovers.directoryRows,
          offline,
          unchecked);
    }
  }

  static Refusal unreadable(Entry directory, FopException failure) {
    return Refusal.conflict(
        "UNREADABLE", "Directory " + directory.printablePath() + ": " + failure.getMessage(), "");
  }

  private static final class Leftovers implements Walk.Visitor<Entry> {
    final List<Tasks.RemainingFile> rows = new ArrayList<>();
    final List<Tasks.RemainingDirectory> directoryRows = new ArrayList<>();
    long files;
    long bytes;
    long directories;
    private final Bricks bricks;
    private final List<Brick> leaving;
    private Brick listed;

    Leftovers(Bricks bricks, List<Brick> leaving) {
      this.bricks = bricks;
      this.leaving = leaving;
      listed = leaving.getFirst();
    }

    void lookThrough(Brick brick, Agents agents) {
      listed = brick;
      new Walk<>(bricks, List.of(brick), Walk.Position.before(List.of(Entry.ROOT)), this).finish();
      unlinked(agents, bricks.volume(), brick).forEach(file -> add(brick, file));
    }

    void add(Brick brick, Entry file) {
      files++;
      bytes += file.bytes();
      if (rows.size() < REMAINING_ROWS_MAX) {
        rows.add(new Tasks.RemainingFile(brick.name(), file.printablePath(), file.bytes()));
      }
    }

    @Override
    public Optional<Entry> enter(Entry directory) {
      Optional<String> stake = Copies.read(bricks, directory.file()).stakeOf(listed, leaving);
      if (stake.isPresent() && directories++ < REMAINING_ROWS_MAX) {
        directoryRows.add(
            new Tasks.RemainingDirectory(listed.name(), directory.printablePath(), stake.get()));
      }
      return Optional.of(directory);
    }

    @Override
    public void file(Entry directory, Brick brick, Entry file, Iatt attributes) {
      add(brick, file);
    }

    @Override
    public void failed(Entry directory, FopException failure) {
      throw unreadable(directory, failure);
    }
  }
}
