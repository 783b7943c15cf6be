package io.mortar.glusterd;

import static org.awaitility.Awaitility.await;

import io.mortar.glusterd.group.GroupSettings;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.Volumes;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A daemon in this process, and a fake agent. */
abstract class DaemonFixture {
  final UUID nodeId = UUID.randomUUID();
  StateFiles files;
  Api api;
  Daemon daemon;
  FakeAgent agent;

  @BeforeEach
  void startCluster(@TempDir Path directory) throws IOException {
    files = new StateFiles(directory);
    api = new Api(files);
    agent = new FakeAgent(files, nodeId);
    startDaemon();
  }

  @AfterEach
  void stopCluster() {
    daemon.close();
    agent.close();
  }

  void startDaemon() throws IOException {
    daemon = Daemon.start(new Settings(files.root(), "127.0.0.1", 0, null, GroupSettings.DEFAULT));
    await().until(() -> api.call(Routes.HEALTH, "").agentReady());
  }

  static Volumes.Create volume(String name, String... paths) {
    return new Volumes.Create(
        name, Stream.of(paths).map(path -> "127.0.0.1:" + path).toList(), null, "tcp", false);
  }

  static Options.Change setting(String key, String value) {
    return new Options.Change(List.of(new Options.Setting(key, value)));
  }

  void createAndStart(String name, String... paths) {
    api.call(Routes.CREATE_VOLUME, "", volume(name, paths));
    api.call(Routes.START_VOLUME, name, new Volumes.Start(false));
  }
}
