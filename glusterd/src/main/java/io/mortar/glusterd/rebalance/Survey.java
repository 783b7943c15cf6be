package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Bricks;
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
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Walks that change nothing. */
final class Survey {
  private static final Logger LOG = LoggerFactory.getLogger(Survey.class);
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

  /** Every data file of some bricks, whatever the layouts say. */
  static Tasks.Remaining remaining(
      Bricks.Dialler dialler, Agents agents, Volume volume, List<Brick> some) {
    var leftovers = new Leftovers();
    List<String> offline = new ArrayList<>();
    for (Brick brick : some) {
      try (Bricks bricks = dialler.connect(volume, List.of(brick))) {
        new Walk<>(bricks, List.of(brick), Walk.Position.before(List.of(Entry.ROOT)), leftovers)
            .finish();
        unlinked(agents, volume, brick).forEach(file -> leftovers.add(brick, file));
      } catch (Refusal refusal) {
        LOG.warn("Cannot check brick {} for files: {}", brick.name(), refusal.getMessage());
        offline.add(brick.name());
      }
    }
    return new Tasks.Remaining(leftovers.files, leftovers.bytes, leftovers.rows, offline);
  }

  static Refusal unreadable(Entry directory, FopException failure) {
    return Refusal.conflict(
        "UNREADABLE", "Directory " + directory.printablePath() + ": " + failure.getMessage(), "");
  }

  private static final class Leftovers implements Walk.Visitor<Entry> {
    final List<Tasks.RemainingFile> rows = new ArrayList<>();
    long files;
    long bytes;

    void add(Brick brick, Entry file) {
      files++;
      bytes += file.bytes();
      if (rows.size() < REMAINING_ROWS_MAX) {
        rows.add(new Tasks.RemainingFile(brick.name(), file.printablePath(), file.bytes()));
      }
    }

    @Override
    public Optional<Entry> enter(Entry directory) {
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
