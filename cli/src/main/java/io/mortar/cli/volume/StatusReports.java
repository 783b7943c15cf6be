package io.mortar.cli.volume;

import io.mortar.cli.output.Element;
import io.mortar.cli.output.Report;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.VolumeStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;

/** Bricks and tasks, as gluster's {@code volume status} shows them. */
final class StatusReports {
  static final String RULE = "-".repeat(78);
  private static final int NAME_WIDTH = 43;
  static final String NONE = "N/A";

  private StatusReports() {}

  static Report bricks(List<VolumeStatus> volumes, boolean withTasks) {
    return report(
        volumes,
        withTasks,
        StatusReports::brickLines,
        (xml, volume) -> {
          xml.add("nodeCount", volume.bricks().size() + volume.healers().size());
          volume.bricks().forEach(brick -> xml.add(node(brick)));
          volume.healers().forEach(healer -> xml.add(node(healer)));
        });
  }

  static Report tasks(List<VolumeStatus> volumes) {
    return report(volumes, true, _ -> List.of(), (_, _) -> {});
  }

  static Element node(VolumeStatus.Brick brick) {
    Object port = brick.online() ? brick.port() : NONE;
    var node =
        new Element("node")
            .add("hostname", brick.host())
            .add("path", brick.path())
            .add("peerid", brick.nodeId())
            .add("status", brick.online() ? 1 : 0)
            .add("port", port);
    node.open("ports").add("tcp", port).add("rdma", NONE);
    return node.add("pid", brick.online() ? brick.pid() : -1)
        .add("problem", brick.problem())
        .add("warning", brick.warnings());
  }

  private static Element node(VolumeStatus.Healer healer) {
    var node =
        new Element("node")
            .add("hostname", "Self-heal Daemon")
            .add("path", healer.host())
            .add("peerid", healer.nodeId())
            .add("status", healer.online() ? 1 : 0)
            .add("port", NONE);
    node.open("ports").add("tcp", NONE).add("rdma", NONE);
    return node.add("pid", healer.online() ? healer.pid() : -1);
  }

  /** The frame that every form of status shares. */
  static <V> Report byVolume(
      List<V> volumes, Function<V, List<String>> text, BiConsumer<Element, V> xml) {
    return new Report(
        Map.of("volumes", volumes),
        () -> volumes.stream().flatMap(volume -> text.apply(volume).stream()).toList(),
        root -> {
          Element all = root.open("volStatus").open("volumes");
          volumes.forEach(volume -> xml.accept(all.open("volume"), volume));
        });
  }

  private static Report report(
      List<VolumeStatus> volumes,
      boolean withTasks,
      Function<VolumeStatus, List<String>> textBeforeTasks,
      BiConsumer<Element, VolumeStatus> xmlBeforeTasks) {
    return byVolume(
        volumes,
        volume -> {
          List<String> lines = new ArrayList<>(textBeforeTasks.apply(volume));
          lines.addAll(withTasks ? taskLines(volume) : List.of());
          return lines;
        },
        (xml, volume) -> {
          xmlBeforeTasks.accept(xml.add("volName", volume.name()), volume);
          if (withTasks) {
            xml.add(tasks(volume));
          }
          xml.add("relaying", volume.relaying());
        });
  }

  private static List<String> brickLines(VolumeStatus volume) {
    List<String> lines =
        new ArrayList<>(
            List.of(
                "Status of volume: " + volume.name(),
                row("Gluster process", "TCP Port", "RDMA Port", "Online", "Pid").stripTrailing(),
                RULE));
    List<String> warnings = new ArrayList<>();
    for (VolumeStatus.Brick brick : volume.bricks()) {
      String rest = "Brick " + brick.name();
      while (rest.codePointCount(0, rest.length()) > NAME_WIDTH) {
        int cut = rest.offsetByCodePoints(0, NAME_WIDTH);
        lines.add(rest.substring(0, cut));
        rest = rest.substring(cut);
      }
      lines.add(
          brick.online()
              ? row(rest, brick.port(), 0, "Y", brick.pid())
              : row(rest, NONE, NONE, "N", NONE));
      if (brick.problem() != null) {
        warnings.add("Offline: " + brick.name() + ": " + brick.problem());
      }
      brick
          .warnings()
          .forEach(warning -> warnings.add("Warning: " + brick.name() + ": " + warning));
    }
    for (VolumeStatus.Healer healer : volume.healers()) {
      lines.add(
          row(
              "Self-heal Daemon on " + healer.host(),
              NONE,
              NONE,
              healer.online() ? "Y" : "N",
              healer.online() ? healer.pid() : NONE));
    }
    lines.add(" ");
    volume
        .relaying()
        .forEach(
            brick ->
                warnings.add(
                    "Warning: "
                        + brick
                        + ": This removed brick still relays for clients that had files open on it."
                        + " Keep its node up."));
    if (!warnings.isEmpty()) {
      lines.addAll(warnings);
      lines.add(" ");
    }
    return lines;
  }

  private static String row(String name, Object port, Object rdmaPort, String online, Object pid) {
    return String.format("%-43s %-9s %-10s %-7s %-5s", name, port, rdmaPort, online, pid);
  }

  private static List<String> taskLines(VolumeStatus volume) {
    List<String> lines = new ArrayList<>(List.of("Task Status of Volume " + volume.name(), RULE));
    if (volume.tasks().isEmpty()) {
      lines.addAll(List.of("There are no active volume tasks", " "));
    }
    for (TaskStatus task : volume.tasks()) {
      lines.add(field("Task", type(task)));
      lines.add(field("ID", task.id()));
      if (!task.bricks().isEmpty()) {
        lines.add(String.format("%-20s", "Removed bricks:"));
        task.bricks().forEach(brick -> lines.add(String.format("%-20s", brick)));
      }
      lines.add(field("Status", task.statusText()));
      if (task.problem() != null) {
        lines.add(field("Problem", task.problem()));
      }
      lines.add(" ");
    }
    return lines;
  }

  static String field(String name, Object value) {
    return String.format("%-20s : %-20s", name, value);
  }

  private static Element tasks(VolumeStatus volume) {
    var tasks = new Element("tasks");
    for (TaskStatus task : volume.tasks()) {
      Element xml =
          tasks
              .open("task")
              .add("type", type(task))
              .add("id", task.id())
              .add("status", task.status())
              .add("statusStr", task.statusText());
      if (!task.bricks().isEmpty()) {
        xml.open("params").add("brick", task.bricks());
      }
      xml.add("problem", task.problem());
    }
    return tasks;
  }

  private static String type(TaskStatus task) {
    return task.kind() == TaskStatus.Kind.REMOVE_BRICK ? "Remove brick" : "Rebalance";
  }
}
