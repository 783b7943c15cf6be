package io.mortar.agent.control;

import io.mortar.agent.brick.Brick;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.DesiredState;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/** A brick's state as a JSON file. Each list has a {@code total}, since its rows are capped. */
record Statedump(
    int formatVersion,
    String brick,
    String time,
    List<String> warnings,
    List<ClientInfo> clients,
    AgentRequest.Locks locks,
    AgentRequest.Leases leases) {
  static AgentRequest.Dumped write(DesiredState.Volume volume, List<Brick> bricks, Path directory)
      throws IOException {
    Files.createDirectories(directory);
    Instant now = Instant.now();
    List<String> files = new ArrayList<>();
    for (Brick brick : bricks) {
      var admin = new VolumeAdmin(volume, List.of(brick));
      var dump =
          new Statedump(
              1,
              brick.name(),
              now.toString(),
              brick.warnings(),
              admin.clients().rows(),
              admin.locks(null, 0, VolumeAdmin.ROWS_MAX),
              admin.leases(null, 0, VolumeAdmin.ROWS_MAX));
      Path file = directory.resolve(brick.subvolume() + "." + now.toEpochMilli() + ".json");
      StateFiles.replace(
          file, Json.MAPPER.writerWithDefaultPrettyPrinter().writeValueAsBytes(dump));
      files.add(file.toString());
    }
    return new AgentRequest.Dumped(files);
  }
}
