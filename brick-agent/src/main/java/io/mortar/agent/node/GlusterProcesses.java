package io.mortar.agent.node;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.agent.AgentRefusal;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Looks through {@code /proc} for a GlusterFS that could still change a brick. */
final class GlusterProcesses {
  private static final Set<String> SERVICES = Set.of("glustershd", "rebalance");

  private GlusterProcesses() {}

  /** Refuses while there is one. {@code bricks} are real paths. */
  static void checkStopped(Path proc, List<String> bricks) throws IOException {
    Path ownNetwork = Files.readSymbolicLink(proc.resolve("self/ns/net"));
    List<String> running;
    try (Stream<Path> entries = Files.list(proc)) {
      running =
          entries
              .filter(entry -> entry.getFileName().toString().matches("\\d+"))
              .flatMap(process -> describe(process, ownNetwork, bricks).stream())
              .sorted()
              .toList();
    }
    if (!running.isEmpty()) {
      throw new AgentRefusal(
          "GlusterFS still runs: "
              + String.join(", ", running)
              + ". Stop glusterd, and then end these, which outlive it.");
    }
  }

  /** A service with a network of its own belongs to another node that shares this kernel. */
  private static Optional<String> describe(Path process, Path ownNetwork, List<String> bricks) {
    try {
      String name = read(process.resolve("comm")).strip();
      boolean inTheWay =
          switch (name) {
            case "glusterfsd" -> uses(process, bricks);
            case "glusterd" -> shares(process, ownNetwork);
            case "glusterfs" ->
                arguments(process).anyMatch(SERVICES::contains) && shares(process, ownNetwork);
            default -> false;
          };
      return inTheWay
          ? Optional.of(name + " (pid " + process.getFileName() + ")")
          : Optional.empty();
    } catch (IOException | UncheckedIOException _) {
      return Optional.empty(); // It has just ended.
    }
  }

  private static boolean shares(Path process, Path network) throws IOException {
    return Files.readSymbolicLink(process.resolve("ns/net")).equals(network);
  }

  /** A process that serves several bricks names only the first, but keeps them all open. */
  private static boolean uses(Path process, List<String> bricks) throws IOException {
    try (Stream<Path> descriptors = Files.list(process.resolve("fd"))) {
      return Stream.concat(arguments(process), descriptors.flatMap(GlusterProcesses::target))
          .anyMatch(bricks::contains);
    }
  }

  private static Stream<String> target(Path descriptor) {
    try {
      return Stream.of(Files.readSymbolicLink(descriptor).toString());
    } catch (IOException _) {
      return Stream.empty();
    }
  }

  private static Stream<String> arguments(Path process) throws IOException {
    return Stream.of(read(process.resolve("cmdline")).split("\0", -1));
  }

  private static String read(Path file) throws IOException {
    return Bytes.wrap(Files.readAllBytes(file)).utf8();
  }
}
