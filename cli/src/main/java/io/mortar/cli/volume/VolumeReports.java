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
                "Type: Distribute",
                "Volume ID: " + volume.id(),
                "Status: " + volume.state().text(),
                "Snapshot Count: 0",
                "Number of Bricks: " + volume.bricks().size(),
                "Transport-type: tcp",
                "Bricks:"));
    for (int i = 0; i < volume.bricks().size(); i++) {
      lines.add("Brick" + (i + 1) + ": " + volume.bricks().get(i).name());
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

  private static void describe(Element xml, VolumeInfo volume) {
    xml.add("name", volume.name())
        .add("id", volume.id())
        .add("status", volume.state().number())
        .add("statusStr", volume.state().text())
        .add("snapshotCount", 0)
        .add("brickCount", volume.bricks().size())
        .add("distCount", volume.bricks().size())
        .add("replicaCount", 1)
        .add("arbiterCount", 0)
        .add("disperseCount", 0)
        .add("redundancyCount", 0)
        .add("type", 0)
        .add("typeStr", "Distribute")
        .add("transport", 0);
    Element bricks = xml.open("bricks");
    for (VolumeInfo.Brick brick : volume.bricks()) {
      bricks
          .open("brick")
          .attribute("uuid", brick.nodeId())
          .text(brick.name())
          .add("name", brick.name())
          .add("hostUuid", brick.nodeId())
          .add("isArbiter", 0);
    }
    Element options = xml.add("optCount", volume.options().size()).open("options");
    newestFirst(volume)
        .forEach((key, value) -> options.open("option").add("name", key).add("value", value));
  }
}
