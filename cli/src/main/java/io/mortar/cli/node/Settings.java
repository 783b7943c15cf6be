package io.mortar.cli.node;

import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Model;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.DaemonEndpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the last successful {@code up} used, so that a bare one after a crash does the same.
 *
 * @param joined the node belongs to another node's daemon, and runs only an agent
 * @param standby it runs a daemon after all, which waits to be added to the group
 * @param groupPort null for the daemon's default
 */
record Settings(
    int version,
    Listen agent,
    Listen daemon,
    boolean joined,
    boolean standby,
    @Nullable Integer groupPort) {
  private static final int VERSION = 1;
  private static final Settings DEFAULTS =
      new Settings(
          VERSION,
          new Listen("127.0.0.1", 24007),
          new Listen("127.0.0.1", DaemonEndpoint.DEFAULT_PORT),
          false,
          false,
          null);

  static Settings load(StateFiles state) throws IOException {
    if (!Files.exists(file(state))) {
      return DEFAULTS;
    }
    byte[] json = Files.readAllBytes(file(state));
    Settings saved;
    try {
      saved = Model.fromJson(json, Settings.class);
    } catch (IOException _) {
      throw new Failure(file(state) + " is damaged; delete it and give 'up' its options again.");
    }
    if (saved.version != VERSION) {
      throw new Failure(
          file(state) + " is from another release; run that release, or delete the file.");
    }
    Settings settings =
        DEFAULTS.with(saved.agent, saved.daemon).inGroup(saved.standby, saved.groupPort);
    return saved.joined ? settings.asJoined() : settings;
  }

  Settings with(@Nullable Listen newAgent, @Nullable Listen newDaemon) {
    return new Settings(
        VERSION,
        newAgent == null ? agent : newAgent.orElse(agent),
        newDaemon == null ? daemon : newDaemon.orElse(daemon),
        joined,
        standby,
        groupPort);
  }

  Settings asJoined() {
    return new Settings(VERSION, agent, daemon, true, standby, groupPort);
  }

  Settings inGroup(boolean asStandby, @Nullable Integer port) {
    return new Settings(
        VERSION, agent, daemon, joined, standby || asStandby, port == null ? groupPort : port);
  }

  boolean runsDaemon() {
    return !joined || standby;
  }

  /** What mortard is told of groups. */
  List<String> groupFlags() {
    List<String> flags = new ArrayList<>();
    if (standby) {
      flags.addAll(List.of("--standby", String.valueOf(agent.host())));
    }
    if (groupPort != null) {
      flags.addAll(List.of("--group-port", groupPort.toString()));
    }
    return flags;
  }

  void save(StateFiles state) throws IOException {
    StateFiles.replace(file(state), Model.toJson(this));
  }

  static Path file(StateFiles state) {
    return state.root().resolve("up.json");
  }
}
