package io.mortar.cli.node;

import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Model;
import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * What the last successful {@code up} used, so that a bare one after a crash does the same.
 *
 * @param joined the node belongs to another node's daemon, and runs only an agent
 */
record Settings(int version, Listen agent, Listen daemon, boolean joined) {
  private static final int VERSION = 1;
  private static final Settings DEFAULTS =
      new Settings(VERSION, new Listen("127.0.0.1", 24007), new Listen("127.0.0.1", 24010), false);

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
    Settings settings = DEFAULTS.with(saved.agent, saved.daemon);
    return saved.joined ? settings.asJoined() : settings;
  }

  Settings with(@Nullable Listen newAgent, @Nullable Listen newDaemon) {
    return new Settings(
        VERSION,
        newAgent == null ? agent : newAgent.orElse(agent),
        newDaemon == null ? daemon : newDaemon.orElse(daemon),
        joined);
  }

  Settings asJoined() {
    return new Settings(VERSION, agent, daemon, true);
  }

  void save(StateFiles state) throws IOException {
    StateFiles.replace(file(state), Model.toJson(this));
  }

  static Path file(StateFiles state) {
    return state.root().resolve("up.json");
  }
}
