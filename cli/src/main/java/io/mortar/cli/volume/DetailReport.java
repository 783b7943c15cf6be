package io.mortar.cli.volume;

import io.mortar.cli.output.Element;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Units;
import io.mortar.protocol.agent.FileSystemInfo;
import io.mortar.protocol.api.Monitoring;
import io.mortar.protocol.api.VolumeStatus;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Each brick's file system, as gluster's {@code volume status VOL detail} shows it. */
final class DetailReport {
  /** {@code fileSystem} is null if the brick is offline, or its disk does not answer. */
  record Brick(VolumeStatus.Brick status, @Nullable FileSystemInfo fileSystem) {}

  record Volume(String name, List<Brick> bricks) {
    static Volume of(VolumeStatus status, Monitoring.Counters counters) {
      Map<String, @Nullable FileSystemInfo> found = new HashMap<>();
      counters.bricks().forEach(brick -> found.put(brick.brick(), brick.counters().fileSystem()));
      return new Volume(
          status.name(),
          status.bricks().stream()
              .map(brick -> new Brick(brick, found.get(brick.name())))
              .toList());
    }
  }

  private DetailReport() {}

  static Report of(List<Volume> volumes) {
    return StatusReports.byVolume(volumes, DetailReport::text, DetailReport::describe);
  }

  private static List<String> text(Volume volume) {
    List<String> lines = new ArrayList<>(List.of("Status of volume: " + volume.name()));
    for (Brick brick : volume.bricks()) {
      Optional<VolumeStatus.Brick> online =
          Optional.of(brick.status()).filter(VolumeStatus.Brick::online);
      Optional<FileSystemInfo> disk = Optional.ofNullable(brick.fileSystem());
      Optional<FileSystemInfo> withInodes = disk.filter(it -> it.inodes() > 0);
      Collections.addAll(
          lines,
          StatusReports.RULE,
          StatusReports.field("Brick", "Brick " + brick.status().name()),
          field("TCP Port", online.map(VolumeStatus.Brick::port)),
          field("RDMA Port", online.map(_ -> 0)),
          StatusReports.field("Online", online.isPresent() ? "Y" : "N"),
          field("Pid", online.map(VolumeStatus.Brick::pid)),
          field("File System", disk.map(FileSystemInfo::type)),
          field("Device", disk.map(FileSystemInfo::device)),
          field("Mount Options", disk.map(FileSystemInfo::mountOptions)),
          field("Inode Size", Optional.empty()),
          field("Disk Space Free", disk.map(it -> Units.size(it.bytesFree()))),
          field("Total Disk Space", disk.map(it -> Units.size(it.bytes()))),
          field("Inode Count", withInodes.map(FileSystemInfo::inodes)),
          field("Free Inodes", withInodes.map(FileSystemInfo::inodesFree)));
      if (brick.status().problem() != null) {
        lines.add(StatusReports.field("Problem", brick.status().problem()));
      }
    }
    lines.add(" ");
    return lines;
  }

  private static String field(String name, Optional<?> value) {
    return StatusReports.field(name, value.map(String::valueOf).orElse(StatusReports.NONE));
  }

  private static void describe(Element xml, Volume volume) {
    xml.add("volName", volume.name()).add("nodeCount", volume.bricks().size());
    volume.bricks().forEach(brick -> xml.add(node(brick)));
  }

  private static Element node(Brick brick) {
    Element node = StatusReports.node(brick.status());
    FileSystemInfo disk = brick.fileSystem();
    if (disk == null) {
      return node;
    }
    return node.add("sizeTotal", disk.bytes())
        .add("sizeFree", disk.bytesFree())
        .add("device", disk.device())
        .add("blockSize", disk.blockSize())
        .add("mntOptions", disk.mountOptions())
        .add("fsName", disk.type())
        .add("inodesTotal", disk.inodes())
        .add("inodesFree", disk.inodesFree());
  }
}
