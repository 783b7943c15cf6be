package io.mortar.agent.node;

import com.fasterxml.jackson.databind.JsonNode;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.DesiredState;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.function.UnaryOperator;

/** What the agent remembers, in one JSON file that is replaced durably and at one stroke. */
public final class NodeStore {
  private static final int FORMAT_VERSION = 1;

  /** A brick that has left its volume, and still relays for clients that have not noticed. */
  public record Retired(UUID volumeId, DesiredState.Brick brick) {}

  public record Stored(
      int formatVersion, UUID nodeId, int port, DesiredState desired, List<Retired> retired) {
    public Stored withPort(int newPort) {
      return new Stored(formatVersion, nodeId, newPort, desired, retired);
    }

    Stored withBricks(DesiredState newDesired, List<Retired> newRetired) {
      return new Stored(formatVersion, nodeId, port, newDesired, newRetired);
    }
  }

  private final Path file;
  private volatile Stored current;

  public NodeStore(Path directory) throws IOException {
    file = Files.createDirectories(directory).resolve("state.json");
    current =
        Files.exists(file)
            ? read(file)
            : new Stored(FORMAT_VERSION, UUID.randomUUID(), 0, DesiredState.EMPTY, List.of());
  }

  public Stored current() {
    return current;
  }

  public synchronized void update(UnaryOperator<Stored> change) throws IOException {
    Stored next = change.apply(current);
    if (!next.equals(current)) {
      StateFiles.replace(file, Json.write(next));
      current = next;
    }
  }

  private static Stored read(Path file) throws IOException {
    try {
      JsonNode tree = Json.MAPPER.readTree(file.toFile());
      int version = tree.path("formatVersion").asInt();
      if (version != FORMAT_VERSION) {
        throw new IOException(
            file
                + (version > FORMAT_VERSION
                    ? " was written by a newer Mortar. Upgrade this one."
                    : " is damaged. Restore it from a backup."));
      }
      return Json.MAPPER.treeToValue(tree, Stored.class);
    } catch (com.fasterxml.jackson.core.JsonProcessingException e) {
      throw new IOException(file + " is damaged. Restore it from a backup.", e);
    }
  }
}
