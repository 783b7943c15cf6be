package io.mortar.cli.node;

import io.mortar.cli.api.Endpoint;
import io.mortar.protocol.StateFiles;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The daemon or the agent of one state directory, as its files show it. */
record Service(String name, String hostFlag, StateFiles state, Path pidFile, Path endpointFile) {
  private static final int CONNECT_MILLIS = 2000;
  private static final int LOG_TAIL_BYTES = 8192;

  static Service daemon(StateFiles state) {
    return new Service("mortard", "--listen", state, state.daemonPid(), state.daemonEndpoint());
  }

  static Service agent(StateFiles state) {
    return new Service("mortar-agent", "--host", state, state.agentPid(), state.agentEndpoint());
  }

  Path log() {
    return state.logs().resolve(name + ".log");
  }

  /** Never ask while the process may be starting. */
  boolean isRunning() throws IOException {
    return StateFiles.isClaimed(pidFile);
  }

  /** The process in the pid file, if it has that file open and so is not a stranger with its id. */
  Optional<ProcessHandle> process() throws IOException {
    String pid =
        Files.exists(pidFile) ? Files.readString(pidFile, StandardCharsets.ISO_8859_1).strip() : "";
    if (!pid.matches("[0-9]{1,9}")) {
      return Optional.empty();
    }
    // Taken first: a handle remembers the start time, and will not signal a later owner of the id.
    Optional<ProcessHandle> process = ProcessHandle.of(Long.parseLong(pid));
    try (Stream<Path> descriptors = Files.list(Path.of("/proc", pid, "fd"))) {
      return descriptors.anyMatch(this::isPidFile) ? process : Optional.empty();
    } catch (IOException | UncheckedIOException _) {
      return Optional.empty();
    }
  }

  /** Where the running process takes connections; empty while it does not. */
  Optional<Endpoint> serving() throws IOException {
    Optional<Endpoint> endpoint = Endpoint.read(endpointFile);
    if (endpoint.isEmpty()
        || !process().map(ProcessHandle::pid).equals(endpoint.map(Endpoint::pid))) {
      return Optional.empty();
    }
    try (var probe = new Socket(java.net.Proxy.NO_PROXY)) {
      Endpoint target = endpoint.get().reachable();
      probe.connect(new InetSocketAddress(target.host(), target.port()), CONNECT_MILLIS);
      return endpoint;
    } catch (IOException _) {
      return Optional.empty();
    }
  }

  /** Starts it in a session of its own, holding none of the caller's files. */
  Process start(Path programs, Listen listen, List<String> flags) throws IOException {
    // After a reboot or in a container, the new process may get the id that the old file names.
    Files.deleteIfExists(endpointFile);
    List<String> command =
        new ArrayList<>(
            List.of(
                "setsid",
                programs.resolve(name).toString(),
                "--state-dir",
                state.root().toString(),
                hostFlag,
                String.valueOf(listen.host()),
                "--port",
                String.valueOf(listen.port()),
                "--log",
                log().toString()));
    command.addAll(flags);
    return new ProcessBuilder(command)
        .directory(new File("/"))
        .redirectInput(new File("/dev/null"))
        .redirectOutput(Redirect.appendTo(log().toFile()))
        .redirectErrorStream(true)
        .start();
  }

  long logLength() {
    return log().toFile().length();
  }

  /** Why it ended, if it logged from {@code offset} on. */
  String causeOfEnd(long offset, int status) throws IOException {
    return lastWords(offset)
        .or(this::logProblem)
        .orElse(name + " ended with status " + status + "; see " + log());
  }

  /** A process on a full disk cannot log that it is full. */
  private Optional<String> logProblem() {
    try {
      Files.writeString(log(), "\n" + name + " did not start.\n", StandardOpenOption.APPEND);
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of(
          "%s did not start, and %s cannot be written (%s). Make its disk writable, with room to spare."
              .formatted(name, log(), e.getMessage()));
    }
  }

  /** Stack frames aside; empty if the line was cut short. */
  private Optional<String> lastWords(long offset) throws IOException {
    try (InputStream in = Files.newInputStream(log())) {
      long length = logLength();
      // It is shorter than it was if it has been rotated since.
      in.skipNBytes(Math.max(offset > length ? 0 : offset, length - LOG_TAIL_BYTES));
      String tail = new String(in.readNBytes(LOG_TAIL_BYTES), StandardCharsets.UTF_8);
      return (tail.endsWith("\n") ? tail : "")
          .lines()
          .filter(line -> !line.isBlank() && !line.startsWith("\t"))
          .reduce((_, last) -> last);
    }
  }

  private boolean isPidFile(Path descriptor) {
    try {
      return Files.isSameFile(descriptor, pidFile);
    } catch (IOException _) {
      return false;
    }
  }
}
