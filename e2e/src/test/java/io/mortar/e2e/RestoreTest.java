package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;

class RestoreTest {
  @Test
  void aNodeThatLostItsWholeStateDirectoryServesItsFilesAgain() throws IOException {
    try (var cluster = new Cluster()) {
      TestVolume volume = cluster.volume(2, "features.leases on");
      cluster.script(
          "fs connect a "
              + volume.name()
              + "\nfs write a /kept 'the only copy'\nbackup saved.json");
      Path saved = cluster.root().resolve("saved.json");
      assertThat(Files.getPosixFilePermissions(saved))
          .isEqualTo(PosixFilePermissions.fromString("rw-------"));
      assertThat(cluster.refused("backup", "saved.json")).contains("exists");
      String json = Files.readString(saved);
      Files.writeString(saved, json, StandardCharsets.UTF_16);
      Files.writeString(cluster.root().resolve("cut.json"), json.substring(0, json.length() / 2));
      cluster.run("down");
      Files.move(cluster.state().root(), cluster.root().resolve("lost"));
      cluster.run("up", "--volfile-port", "0", "--api-port", "0");

      assertThat(cluster.refused("restore", "cut.json")).contains("not a whole backup");
      assertThat(cluster.run("restore", "saved.json")).endsWith("restore: success\n");

      assertThat(cluster.script("fs connect a " + volume.name() + "\nfs get a /kept -"))
          .contains("the only copy");
      assertThat(volume.run("info")).contains("features.leases: on");
      assertThat(volume.run("history").lines()).element(1).asString().contains("created with");
    }
  }
}
