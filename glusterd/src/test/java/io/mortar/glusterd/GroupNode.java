package io.mortar.glusterd;

import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.mortar.glusterd.group.GroupSettings;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Daemons;
import io.mortar.protocol.api.NodeInfo;
import io.mortar.protocol.api.None;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.group.GroupAddress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;

/** A daemon in this process and a fake agent, on a loopback address of their own. */
final class GroupNode implements AutoCloseable {
  private static final int ENTRIES_PER_SNAPSHOT = 10;

  final UUID id = UUID.randomUUID();
  final String host;
  final StateFiles files;
  final Api api;
  final FakeAgent agent;
  private final boolean standby;
  private Daemon daemon;

  /** With a {@code founder} it has that one's token, and stands by. */
  GroupNode(Path directory, String host, GroupNode founder) throws IOException {
    this.host = host;
    files = new StateFiles(Files.createDirectories(directory.resolve(host)));
    standby = founder != null;
    if (standby) {
      Files.copy(founder.files.clusterToken(), files.clusterToken());
    }
    api = new Api(files);
    agent = new FakeAgent(files, id, host);
    start();
    await().until(() -> api.call(Routes.HEALTH, "").agentReady());
  }

  void start() throws IOException {
    daemon =
        Daemon.start(
            new Settings(
                files.root(),
                "127.0.0.1",
                0,
                null,
                new GroupSettings(standby ? host : null, 0, ENTRIES_PER_SNAPSHOT)));
  }

  void stop() {
    daemon.close();
  }

  GroupAddress address() throws IOException {
    JsonNode seat = Json.MAPPER.readTree(files.root().resolve("member.json").toFile());
    return Json.MAPPER.treeToValue(seat.get("address"), GroupAddress.class);
  }

  /** Again if a busy machine has the leader deposed just then. */
  <Q, R> R call(Route<Q, R> route, String volume, Q request) {
    var answer = new AtomicReference<R>();
    await()
        .atMost(Duration.ofSeconds(90))
        .pollDelay(Duration.ZERO)
        .pollInSameThread()
        .untilAsserted(() -> answer.set(api.call(route, volume, request)));
    return answer.get();
  }

  <R> R call(Route<None, R> route, String volume) {
    return call(route, volume, new None());
  }

  Daemons.All add(GroupNode other) throws IOException {
    call(Routes.PROBE_NODE, "", new NodeInfo.Probe(other.host, other.agent.port));
    return call(
        Routes.ADD_DAEMONS, "", new Daemons.Add(List.of(other.host), other.address().port()));
  }

  @Override
  public void close() {
    stop();
    agent.close();
  }
}
