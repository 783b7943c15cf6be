package io.mortar.cli;

import io.mortar.protocol.api.VolumeInfo;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Runs commands against a scripted daemon. */
abstract class AgainstDaemon {
  static final UUID ID = UUID.fromString("47990d6d-8e2d-4d3a-a8d4-10f385fbd955");
  static final UUID NODE = UUID.fromString("ada3c7b2-4b74-4963-8b1a-7eda55a864a5");
  static final VolumeInfo VOLUME = volume(Map.of("features.leases", "on"));

  @TempDir Path state;
  ScriptedDaemon daemon;

  @BeforeEach
  void startDaemon() throws IOException {
    daemon = new ScriptedDaemon(state);
  }

  @AfterEach
  void stopDaemon() throws IOException {
    daemon.close();
  }

  static VolumeInfo volume(Map<String, String> options) {
    return new VolumeInfo(
        "v",
        ID,
        VolumeInfo.State.STARTED,
        List.of(new VolumeInfo.Brick("h:/b1", "h", "/b1", NODE, false)),
        options);
  }

  Run mortar(String line) {
    return Run.of(state, line.split(" "));
  }

  Run answering(String answer, String line) {
    return Run.of(state, _ -> answer, new byte[0], line.split(" "));
  }
}
