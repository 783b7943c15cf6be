package io.mortar.cli.node;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.api.Endpoint;
import io.mortar.cli.command.Failure;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The daemon and the agent of one state directory. */
public final class LocalNode {
  private static final Duration START_PATIENCE = Duration.ofMinutes(2);
  private static final Duration STOP_PATIENCE = Duration.ofSeconds(30);
  private static final Duration TURN_PATIENCE = Duration.ofMinutes(5);
  private static final Duration POLL = Duration.ofMillis(40);

  /** A process that serves; {@code started} is false if it already ran. */
  public record Running(String name, long pid, String host, int port, boolean started) {}

  /** {@code pid} is null if it was not running. */
  public record Stopped(String name, @Nullable Long pid) {}

  /**
   * A node's part in a cluster of several.
   *
   * @param tokenFile a copy of another node's cluster token, with which this one runs only an agent
   *     from now on
   * @param standby a node that has joined is to run a daemon too, for the group
   */
  record Part(@Nullable Path tokenFile, boolean standby, @Nullable Integer groupPort) {
    static final Part AS_BEFORE = new Part(null, false, null);
  }

  private final StateFiles state;
  private final Path programs;
  private final Service daemon;
  private final Service agent;

  public LocalNode(StateFiles state) {
    this(state, home().resolve("bin"));
  }

  LocalNode(StateFiles files, Path programs) {
    this.state = new StateFiles(files.root().toAbsolutePath());
    this.programs = programs;
    this.daemon = Service.daemon(state);
    this.agent = Service.agent(state);
  }

  /** The top of the checkout or installation, as the launcher gives it. */
  public static Path home() {
    return Path.of(System.getProperty("mortar.home", "")).toAbsolutePath();
  }

  /**
   * Starts whichever is not running and returns when both serve; or fails, leaving none started.
   */
  public List<Running> up(Listen volfiles, Listen api) throws IOException, InterruptedException {
    return up(volfiles, api, Part.AS_BEFORE);
  }

  List<Running> up(Listen volfiles, Listen api, Part part)
      throws IOException, InterruptedException {
    Files.createDirectories(
        state.logs(),
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    try (FileChannel _ = takeTurn()) {
      Settings settings = Settings.load(state).with(volfiles, api);
      Path tokenFile = part.tokenFile();
      if (part.standby() && tokenFile == null && !settings.joined()) {
        throw Failure.usage("--daemon is for a node that joins a cluster; give --join too.");
      }
      settings = settings.inGroup(part.standby(), part.groupPort());
      if (tokenFile != null) {
        JoinToken.install(tokenFile, state, settings.joined());
        settings = settings.asJoined();
        settings.save(state);
      }
      requireMet(agent, volfiles);
      requireMet(daemon, api);
      var agentStartup = new Startup(agent, programs, settings.agent(), List.of());
      List<Startup> startups =
          settings.runsDaemon()
              ? List.of(
                  new Startup(daemon, programs, settings.daemon(), settings.groupFlags()),
                  agentStartup)
              : List.of(agentStartup);
      try {
        List<Running> running = awaitAll(startups, settings.joined());
        settings.save(state);
        return running;
      } catch (IOException | InterruptedException | RuntimeException e) {
        startups.forEach(Startup::undo);
        throw e;
      }
    }
  }

  /** False where a service manager runs the processes, and knows their addresses. */
  public boolean wasStartedByUp() {
    return Files.exists(Settings.file(state));
  }

  /** Stops the daemon first, so that it does not take the agent's end for a fault. */
  public List<Stopped> down() throws IOException, InterruptedException {
    if (!Files.isDirectory(state.root())) {
      return List.of(new Stopped(daemon.name(), null), new Stopped(agent.name(), null));
    }
    try (FileChannel _ = takeTurn()) {
      return List.of(stop(daemon), stop(agent));
    }
  }

  private List<Running> awaitAll(List<Startup> startups, boolean joined)
      throws IOException, InterruptedException {
    long deadline = System.nanoTime() + START_PATIENCE.toNanos();
    while (true) {
      List<Running> running = new ArrayList<>();
      for (Startup startup : startups) {
        Optional<Running> serving = startup.advance();
        if (serving.isEmpty() && System.nanoTime() - deadline > 0) {
          throw startup.timedOut(START_PATIENCE);
        }
        serving.ifPresent(running::add);
      }
      if (running.size() == startups.size() && (joined || agentIsReady())) {
        return running;
      }
      if (System.nanoTime() - deadline > 0) {
        throw new Failure("The daemon cannot reach the agent; see " + daemon.log());
      }
      Thread.sleep(POLL);
    }
  }

  private boolean agentIsReady() throws IOException {
    try {
      return new Daemon(state).call(Routes.HEALTH).agentReady();
    } catch (Failure failure) {
      if (Daemon.isAway(failure)) {
        return false;
      }
      // Bricks serve without the daemon's store, so a full disk under it must not stop them again.
      if (failure.code().equals("STORE_FAILED")) {
        return true;
      }
      throw failure;
    }
  }

  private static void requireMet(Service service, Listen wanted) throws IOException {
    Optional<Endpoint> running = service.serving();
    if (running.isPresent() && !wanted.isMetBy(running.get())) {
      throw new Failure(
          service.name()
              + " already runs on "
              + running.get().address()
              + "; run 'mortar down' before moving it.");
    }
  }

  private static Stopped stop(Service service) throws IOException, InterruptedException {
    Optional<ProcessHandle> process = service.isRunning() ? service.process() : Optional.empty();
    process.ifPresent(ProcessHandle::destroy);
    if (!within(STOP_PATIENCE, () -> !service.isRunning())) {
      process
          .orElseThrow(
              () ->
                  new Failure(
                      service.pidFile()
                          + " is locked by a process of another user or container; stop it there."))
          .destroyForcibly();
      if (!within(STOP_PATIENCE, () -> !service.isRunning())) {
        throw new Failure(service.name() + " does not end even when killed; look for a hung disk.");
      }
    }
    return new Stopped(service.name(), process.map(ProcessHandle::pid).orElse(null));
  }

  /** One {@code up} or {@code down} at a time; closing the file ends the turn. */
  private FileChannel takeTurn() throws IOException, InterruptedException {
    FileChannel file =
        FileChannel.open(
            state.root().resolve("up.lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    try {
      if (!within(TURN_PATIENCE, () -> tryLock(file))) {
        throw new Failure(
            "Another 'up' or 'down' of "
                + state.root()
                + " does not finish; end it and try again.");
      }
      return file;
    } catch (IOException | InterruptedException | RuntimeException e) {
      file.close();
      throw e;
    }
  }

  private static boolean tryLock(FileChannel file) throws IOException {
    try {
      return file.tryLock() != null;
    } catch (OverlappingFileLockException _) {
      return false;
    }
  }

  private interface Condition {
    boolean holds() throws IOException;
  }

  private static boolean within(Duration patience, Condition condition)
      throws IOException, InterruptedException {
    long deadline = System.nanoTime() + patience.toNanos();
    while (!condition.holds()) {
      if (System.nanoTime() - deadline > 0) {
        return false;
      }
      Thread.sleep(POLL);
    }
    return true;
  }
}
