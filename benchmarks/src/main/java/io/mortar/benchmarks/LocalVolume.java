package io.mortar.benchmarks;

import io.mortar.client.Volume;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.AgentEndpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** A two-brick volume on a daemon and an agent of its own, run from the top of the checkout. */
final class LocalVolume implements AutoCloseable {
  private static final String HOST = "127.0.0.1";

  private final Path root;
  private final Volume client;
  private final Volume other;

  /** The options are keys and values, with spaces between. */
  LocalVolume(String options) throws IOException {
    // Beside the build, since /tmp may lack extended attributes.
    root = Files.createTempDirectory(Path.of("benchmarks/target"), "cluster").toRealPath();
    mortar("up", "--volfile-port", "0", "--api-port", "0");
    mortar("volume", "create", "v", HOST + ":" + root.resolve("a"), HOST + ":" + root.resolve("b"));
    mortar(("volume set v " + options).split(" ", -1));
    mortar("volume", "start", "v");
    byte[] endpoint = Files.readAllBytes(new StateFiles(root.resolve("state")).agentEndpoint());
    int port = Json.read(endpoint, AgentEndpoint.class).port();
    client = Volume.connect(HOST, port, "v");
    other = Volume.connect(HOST, port, "v");
  }

  Volume client() {
    return client;
  }

  /** A second client, whose round trips are not counted. */
  Volume other() {
    return other;
  }

  long roundTrips() {
    return client.statistics().roundTrips().values().stream().mapToLong(count -> count).sum();
  }

  @Override
  public void close() throws IOException {
    client.close();
    other.close();
    mortar("down");
    try (Stream<Path> files = Files.walk(root)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }

  private void mortar(String... words) throws IOException {
    var builder =
        new ProcessBuilder(Stream.concat(Stream.of("bin/mortar"), Stream.of(words)).toList());
    builder.environment().put("MORTAR_STATE_DIR", root.resolve("state").toString());
    Path log = root.resolve("command.log");
    if (builder
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start()
            .onExit()
            .join()
            .exitValue()
        != 0) {
      throw new IOException(Files.readString(log));
    }
  }
}
