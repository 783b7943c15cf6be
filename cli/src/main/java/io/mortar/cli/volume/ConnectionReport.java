package io.mortar.cli.volume;

import io.mortar.cli.output.Element;
import io.mortar.cli.output.Report;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.api.VolumeStatus;
import java.util.ArrayList;
import java.util.List;

/** Each brick's connections, as gluster's {@code volume status VOL clients} shows them. */
final class ConnectionReport {
  private static final String RULE = "-".repeat(46);

  record Brick(VolumeStatus.Brick status, List<ClientInfo.Connection> connections) {}

  record Volume(String name, List<Brick> bricks) {
    static Volume of(VolumeStatus status, List<ClientInfo> clients) {
      List<Brick> bricks = new ArrayList<>();
      for (VolumeStatus.Brick brick : status.bricks()) {
        String name = brick.name();
        bricks.add(
            new Brick(
                brick,
                clients.stream()
                    .filter(client -> client.brick().equals(name))
                    .flatMap(client -> client.connections().stream())
                    .toList()));
      }
      return new Volume(status.name(), bricks);
    }
  }

  private ConnectionReport() {}

  static Report of(List<Volume> volumes) {
    return StatusReports.byVolume(volumes, ConnectionReport::text, ConnectionReport::describe);
  }

  private static List<String> text(Volume volume) {
    List<String> lines =
        new ArrayList<>(List.of("Client connections for volume " + volume.name(), RULE));
    for (Brick brick : volume.bricks()) {
      lines.add("Brick : " + brick.status().name());
      lines.add(
          brick.status().online()
              ? "Clients connected : " + brick.connections().size()
              : "Brick is offline");
      if (!brick.connections().isEmpty()) {
        lines.add(row("Hostname", "BytesRead", "BytesWritten", "OpVersion"));
        lines.add(row("--------", "---------", "------------", "---------"));
      }
      brick
          .connections()
          .forEach(
              it ->
                  lines.add(row(it.address(), it.bytesRead(), it.bytesWritten(), it.opVersion())));
      lines.add(RULE);
    }
    lines.add("");
    return lines;
  }

  private static String row(String host, Object read, Object written, Object opVersion) {
    return String.format("%-48s %15s %15s %15s", host, read, written, opVersion);
  }

  private static void describe(Element xml, Volume volume) {
    xml.add("volName", volume.name()).add("nodeCount", volume.bricks().size());
    for (Brick brick : volume.bricks()) {
      Element node = StatusReports.node(brick.status());
      Element clients = node.open("clientsStatus").add("clientCount", brick.connections().size());
      for (ClientInfo.Connection it : brick.connections()) {
        clients
            .open("client")
            .add("hostname", it.address())
            .add("bytesRead", it.bytesRead())
            .add("bytesWrite", it.bytesWritten())
            .add("opVersion", it.opVersion());
      }
      xml.add(node);
    }
  }
}
