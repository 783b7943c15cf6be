package io.mortar.cli.volume;

import io.mortar.cli.output.Element;
import io.mortar.cli.output.Report;
import io.mortar.protocol.api.VolumeInfo;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A volume's configuration, as gluster shows it. */
final class VolumeReports {
  private enum Type {
    DISTRIBUTE(0, "Distribute"),
    REPLICATE(2, "Replicate"),
    BOTH(7, "Distributed-Replicate");
    private final int number;
    private final String text;

    Type(int number, String text) {
      this.number = number;
      this.text = text;
    }

    static Type of(VolumeInfo volume) {
      if (volume.replicaCount() <= 1) {
        return DISTRIBUTE;
      }
      return volume.sets().size() == 1 ? REPLICATE : BOTH;
    }
  }

  private VolumeReports() {}

  static Report changed(VolumeInfo volume, String element, String line) {
    return new Report(
        volume,
        () -> List.of(line),
        xml -> xml.open(element).open("volume").add("name", volume.name()).add("id", volume.id()));
  }

  static Report info(List<VolumeInfo> volumes) {
    return new Report(
        new VolumeInfo.All(volumes),
        () -> volumes.stream().flatMap(volume -> text(volume).stream()).toList(),
        xml -> {
          Element all = xml.open("volInfo").open("volumes");
          volumes.forEach(volume -> describe(all.open("volume"), volume));
          all.add("count", volumes.size());
        });
  }

  private static List<String> text(VolumeInfo volume) {
    List<String> lines =
        new ArrayList<>(
            List.of(
                " ",
                "Volume Name: " + volume.name(),
                "Type: " + Type.of(volume).text,
                "Volume ID: " + volume.id(),
                "Status: " + volume.state().text(),
                "Snapshot Count: 0",
                "Number of Bricks: " + arithmetic(volume),
                "Transport-type: tcp",
                "Bricks:"));
    for (int i = 0; i < volume.bricks().size(); i++) {
      VolumeInfo.Brick brick = volume.bricks().get(i);
      lines.add("Brick" + (i + 1) + ": " + brick.name() + (brick.arbiter() ? " (arbiter)" : ""));
    }
    if (!volume.options().isEmpty()) {
      lines.add("Options Reconfigured:");
    }
    newestFirst(volume).forEach((key, value) -> lines.add(key + ": " + value));
    return lines;
  }

  private static Map<String, String> newestFirst(VolumeInfo volume) {
    return new LinkedHashMap<>(volume.options()).reversed();
  }

  /** As {@code 2 x (2 + 1) = 6}. */
  private static String arithmetic(VolumeInfo volume) {
    int copies = volume.replicaCount() - volume.arbiterCount();
    String set =
        volume.arbiterCount() == 0
            ? "" + copies
            : "(" + copies + " + " + volume.arbiterCount() + ")";
    return (copies <= 1 ? "" : volume.sets().size() + " x " + set + " = ") + volume.bricks().size();
  }

  private static void describe(Element xml, VolumeInfo volume) {
    xml.add("name", volume.name())
        .add("id", volume.id())
        .add("status", volume.state().number())
        .add("statusStr", volume.state().text())
        .add("snapshotCount", 0)
        .add("brickCount", volume.bricks().size())
        .add("distCount", volume.sets().size())
        .add("replicaCount", volume.replicaCount())
        .add("arbiterCount", volume.arbiterCount())
        .add("disperseCount", 0)
        .add("redundancyCount", 0)
        .add("type", Type.of(volume).number)
        .add("typeStr", Type.of(volume).text)
        .add("transport", 0);
    Element bricks = xml.open("bricks");
    for (VolumeInfo.Brick brick : volume.bricks()) {
      bricks
          .open("brick")
          .attribute("uuid", brick.nodeId())
          .text(brick.name())
          .add("name", brick.name())
          .add("hostUuid", brick.nodeId())
          .add("isArbiter", brick.arbiter() ? 1 : 0);
    }
    Element options = xml.add("optCount", volume.options().size()).open("options");
    newestFirst(volume)
        .forEach((key, value) -> options.open("option").add("name", key).add("value", value));
  }
}
