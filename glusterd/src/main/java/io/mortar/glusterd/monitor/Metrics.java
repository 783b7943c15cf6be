package io.mortar.glusterd.monitor;

import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.protocol.agent.BrickCounters;
import io.mortar.protocol.agent.FileSystemInfo;
import io.mortar.protocol.agent.Traffic;
import io.mortar.protocol.api.Monitoring;
import io.mortar.protocol.api.TaskStatus;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.Labels;
import java.io.IOException;
import java.util.List;
import java.util.Locale;

/** The cluster in Prometheus's text format. */
public final class Metrics {
  public static final String PATH = "/metrics";
  public static final String CONTENT_TYPE = PrometheusTextFormatWriter.CONTENT_TYPE;

  private final ClusterLog log;
  private final Counters counters;

  Metrics(ClusterLog log, Counters counters) {
    this.log = log;
    this.counters = counters;
  }

  public byte[] scrape() throws IOException {
    Cluster cluster = log.current();
    List<Volume> started = cluster.volumes().values().stream().filter(Volume::isStarted).toList();
    Poll<BrickCounters> poll = counters.poll(cluster.nodes().keySet(), started);
    var series = new Series();
    for (Node node : cluster.nodes().values()) {
      series.gauge(
          "node_up",
          "Whether the node's agent answers.",
          Labels.of("node", node.host(), "id", node.id().toString()),
          poll.nodes().contains(node.id()));
    }
    for (Volume volume : cluster.volumes().values()) {
      series.gauge(
          "volume_started",
          "Whether the volume is started.",
          Labels.of("volume", volume.name()),
          volume.isStarted());
    }
    started.forEach(volume -> addVolume(series, counters.describe(volume, poll)));
    return series.text();
  }

  private static void addVolume(Series series, Monitoring.Counters volume) {
    Labels labels = Labels.of("volume", volume.volume());
    volume.offline().forEach(brick -> addUp(series, labels.add("brick", brick), false));
    for (Monitoring.Counted brick : volume.bricks()) {
      Labels its = labels.add("brick", brick.brick());
      addUp(series, its, true);
      addTraffic(series, its, brick.counters().traffic());
      addHeld(series, its, brick.counters().held());
      addTotals(series, its, brick.counters().totals());
      FileSystemInfo fileSystem = brick.counters().fileSystem();
      if (fileSystem != null) {
        addSpace(series, its, fileSystem);
      }
    }
    if (volume.task() != null) {
      addTask(series, labels.add("kind", word(volume.task().kind())), volume.task());
    }
  }

  private static void addUp(Series series, Labels brick, boolean up) {
    series.gauge("brick_up", "Whether the brick serves.", brick, up);
  }

  private static void addTraffic(Series series, Labels brick, Traffic traffic) {
    series.counter("read_bytes", "Bytes that clients read.", brick, traffic.bytesRead());
    series.counter("written_bytes", "Bytes that clients wrote.", brick, traffic.bytesWritten());
    for (Traffic.Calls calls : traffic.fops()) {
      Labels fop = brick.add("fop", calls.name());
      series.latency(
          "fop_duration_seconds", "Time from a fop's arrival to its answer.", fop, calls);
      series.counter("fop_errors", "Fops answered with an errno.", fop, calls.errors());
    }
  }

  private static void addHeld(Series series, Labels brick, BrickCounters.Held held) {
    series.gauge(
        "clients", "Clients that are connected, or whose state is held.", brick, held.clients());
    series.gauge("descriptors", "Open files and directories.", brick, held.descriptors());
    series.gauge("locks", "Granted locks.", brick, held.locks());
    series.gauge("leases", "Granted leases.", brick, held.leases());
    series.gauge("waiters", "Fops that wait for a lock, a lease or a move.", brick, held.waiters());
    series.gauge(
        "heal_pending", "Files for which the brick blames a replica.", brick, held.healPending());
  }

  private static void addTotals(Series series, Labels brick, BrickCounters.Totals totals) {
    series.counter(
        "lease_grants", "Lease requests that were granted.", brick, totals.leasesGranted());
    series.counter("lease_recalls", "Recalls of leases.", brick, totals.recalls());
    series.counter(
        "lease_purges",
        "Leases that timed out in a recall, or were revoked.",
        brick,
        totals.purges());
    series.counter("upcalls_sent", "Cache invalidations sent.", brick, totals.upcallsSent());
    series.counter(
        "upcalls_dropped",
        "Cache invalidations that a client's full queue did not take.",
        brick,
        totals.upcallsDropped());
    series.counter("moved_files", "Files that moved to another brick.", brick, totals.filesMoved());
    series.counter("moved_bytes", "Bytes that moved to another brick.", brick, totals.bytesMoved());
  }

  private static void addSpace(Series series, Labels brick, FileSystemInfo space) {
    series.gauge("brick_size_bytes", "Size of the brick's file system.", brick, space.bytes());
    series.gauge(
        "brick_available_bytes",
        "Free space, without what is reserved for root.",
        brick,
        space.bytesAvailable());
    series.gauge("brick_inodes", "Inodes of the brick's file system.", brick, space.inodes());
    series.gauge("brick_free_inodes", "Free inodes.", brick, space.inodesFree());
  }

  private static void addTask(Series series, Labels labels, TaskStatus task) {
    for (TaskStatus.State state : TaskStatus.State.values()) {
      series.gauge(
          "rebalance_state",
          "Whether the latest rebalance or drain is in this state.",
          labels.add("state", word(state)),
          state == task.state());
    }
    TaskStatus.Counts done = task.totals();
    series.gauge("rebalance_moved_files", "Files that it has moved.", labels, done.files());
    series.gauge("rebalance_moved_bytes", "Bytes that it has moved.", labels, done.bytes());
    series.gauge(
        "rebalance_failed_files", "Files that it could not move.", labels, done.failures());
    series.gauge("rebalance_skipped_files", "Files that it left in place.", labels, done.skipped());
    series.gauge(
        "rebalance_planned_files",
        "Files to move in all, as far as counted.",
        labels,
        task.estimate().files());
    series.gauge(
        "rebalance_planned_bytes",
        "Bytes to move in all, as far as counted.",
        labels,
        task.estimate().bytes());
    Long secondsLeft = task.estimate().secondsLeft();
    if (secondsLeft != null) {
      series.gauge("rebalance_remaining_seconds", "Its estimated time left.", labels, secondsLeft);
    }
  }

  private static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }
}
