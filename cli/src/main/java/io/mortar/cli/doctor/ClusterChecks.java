package io.mortar.cli.doctor;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Units;
import io.mortar.cli.volume.OptionCommands;
import io.mortar.protocol.api.NodeInfo;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.VolumeStatus;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** What the daemon knows of peers, bricks and options. */
final class ClusterChecks {
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final int CONNECT_MILLIS = 2000;

  private final Daemon daemon;
  private final List<Finding> findings = new ArrayList<>();

  private ClusterChecks(Daemon daemon) {
    this.daemon = daemon.waitingUpTo(PATIENCE);
  }

  static List<Finding> run(Daemon daemon) {
    var checks = new ClusterChecks(daemon);
    try {
      checks.peers();
      List<VolumeInfo> volumes = checks.daemon.call(Routes.VOLUMES).volumes();
      for (VolumeInfo volume : volumes) {
        if (volume.state() == VolumeInfo.State.STARTED) {
          checks.bricks(volume.name());
        }
      }
      volumes.forEach(checks::replicas);
      checks.options(volumes);
    } catch (IOException | Failure e) {
      checks.findings.add(Finding.failed("daemon", Failure.of(e).line(), ""));
    }
    return checks.findings;
  }

  private void peers() throws IOException {
    List<NodeInfo> nodes = daemon.call(Routes.NODES).nodes();
    List<NodeInfo> away = nodes.stream().filter(node -> !node.connected()).toList();
    for (NodeInfo node : away) {
      findings.add(
          Finding.failed(
              "peers",
              "The agent on " + node.host() + " does not answer.",
              "Run 'mortar up' there, and let the daemon reach its port " + node.port() + "."));
    }
    if (away.isEmpty()) {
      findings.add(Finding.ok("peers", Units.count(nodes.size(), "node") + " connected"));
    }
  }

  private void bricks(String volume) throws IOException {
    List<VolumeStatus.Brick> bricks = daemon.call(Routes.VOLUME_STATUS, volume).bricks();
    int before = findings.size();
    for (VolumeStatus.Brick brick : bricks) {
      String name = brick.name() + " of " + volume;
      if (!brick.online()) {
        findings.add(
            Finding.failed(
                "bricks",
                name + " is offline. " + Objects.requireNonNullElse(brick.problem(), ""),
                ""));
      } else if (!isReachable(brick)) {
        findings.add(
            Finding.failed(
                "ports",
                name + " cannot be reached from here.",
                "Let clients reach its port " + brick.port() + "."));
      }
      brick
          .warnings()
          .forEach(warning -> findings.add(Finding.warning("bricks", name + ": " + warning, "")));
    }
    if (findings.size() == before) {
      findings.add(
          Finding.ok(
              "bricks",
              volume + " has " + Units.count(bricks.size(), "brick") + " online and in reach"));
    }
  }

  private static boolean isReachable(VolumeStatus.Brick brick) {
    try (var probe = new Socket(Proxy.NO_PROXY)) {
      probe.connect(new InetSocketAddress(brick.host(), brick.port()), CONNECT_MILLIS);
      return true;
    } catch (IOException _) {
      return false;
    }
  }

  private void replicas(VolumeInfo volume) {
    if (volume.sets().stream()
        .anyMatch(
            set -> set.stream().map(VolumeInfo.Brick::nodeId).distinct().count() < set.size())) {
      findings.add(
          Finding.warning(
              "replicas",
              volume.name() + " has replicas on one node, which fail together.",
              "Move one with 'volume replace-brick'."));
    }
    if (volume.replicaCount() == 2) {
      findings.add(
          Finding.warning(
              "replicas",
              volume.name() + " has replica 2, which is prone to split brain.",
              "mortar volume add-brick " + volume.name() + " replica 3 arbiter 1 BRICK..."));
    }
  }

  private void options(List<VolumeInfo> volumes) {
    for (VolumeInfo volume : volumes) {
      for (Options.Warning warning : volume.warnings()) {
        findings.add(
            Finding.warning(
                "options",
                volume.name() + ": " + warning.detail(),
                "mortar " + OptionCommands.fix(volume.name(), warning)));
      }
    }
    if (volumes.stream().allMatch(volume -> volume.warnings().isEmpty())) {
      findings.add(
          Finding.ok("options", "No conflict in " + Units.count(volumes.size(), "volume")));
    }
  }
}
