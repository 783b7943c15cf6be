package io.mortar.e2e;

import io.mortar.client.Volume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.AgentEndpoint;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** A real daemon and agent, on free ports and in a temporary directory. */
public final class Cluster implements AutoCloseable {
  public static final String HOST = "127.0.0.1";

  private final Path root;
  private final StateFiles state;
  private final AtomicInteger names = new AtomicInteger();

  public Cluster() throws IOException {
    // Beside the build, since /tmp may lack extended attributes.
    root =
        Files.createTempDirectory(Files.createDirectories(Path.of("target")), "cluster")
            .toRealPath();
    state = new StateFiles(root.resolve("state"));
    run("up", "--volfile-port", "0", "--api-port", "0");
  }

  public Path root() {
    return root;
  }

  public StateFiles state() {
    return state;
  }

  /** Runs a command that must succeed, and returns its output. */
  public String run(String... words) throws IOException {
    return start(words).succeeds();
  }

  /** Runs commands, all of which must succeed, in one process. */
  public String script(String text) throws IOException {
    return new Launch(root, text, "mortar").succeeds();
  }

  /** Runs a command that must succeed, and reads its JSON. */
  public <T> T json(Class<T> type, String... words) throws IOException {
    return Json.read(
        Bytes.utf8(run(Stream.concat(Stream.of(words), Stream.of("--json")).toArray(String[]::new)))
            .array(),
        type);
  }

  /** Runs a command that must fail with one line, and returns the line. */
  public String refused(String... words) throws IOException {
    return start(words).failsInOneLine();
  }

  Launch start(String... words) throws IOException {
    return new Launch(root, "", "mortar", words);
  }

  /** A name that nothing in this cluster has yet. */
  public String newName(String kind) {
    return kind + names.incrementAndGet();
  }

  /** A brick whose directory does not exist yet, as {@code host:path}. */
  public String newBrick() {
    return HOST + ":" + root.resolve(newName("brick"));
  }

  public static Path directoryOf(String brick) {
    return Path.of(brick.substring(brick.indexOf(':') + 1));
  }

  /** Creates and starts a volume. Each option is a key and a value, with a space between. */
  public TestVolume volume(int bricks, String... options) throws IOException {
    String name = newName("volume");
    List<String> made = Stream.generate(this::newBrick).limit(bricks).toList();
    script(
        "volume create "
            + name
            + " '"
            + String.join("' '", made)
            + "'\n"
            + (options.length == 0
                ? ""
                : "volume set " + name + " " + String.join(" ", options) + "\n")
            + "volume start "
            + name
            + "\n");
    return new TestVolume(this, name, made);
  }

  /** A new Java client, which the caller closes. */
  public Volume connect(String volume) throws IOException {
    return Volume.connect(HOST, agent().port(), volume);
  }

  public AgentEndpoint agent() throws IOException {
    return Json.read(Files.readAllBytes(state.agentEndpoint()), AgentEndpoint.class);
  }

  /** Sends SIGKILL, and returns when the process has gone. */
  public void killDaemon() throws IOException {
    kill(state.daemonPid());
  }

  public void killAgent() throws IOException {
    kill(state.agentPid());
  }

  /** Starts whichever process is not running. */
  public void up() throws IOException {
    run("up");
  }

  @Override
  public void close() throws IOException {
    run("down");
    try (Stream<Path> files = Files.walk(root)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }

  private static void kill(Path pidFile) throws IOException {
    ProcessHandle.of(Long.parseLong(Files.readString(pidFile).strip()))
        .orElseThrow()
        .destroyForcibly();
    // The lock goes with the process, even where nobody reaps it.
    try (FileChannel file = FileChannel.open(pidFile)) {
      file.lock(0, Long.MAX_VALUE, true).release();
    }
  }
}
