package io.mortar.cli.doctor;

import static java.util.Objects.requireNonNull;

import io.mortar.cli.api.Endpoint;
import io.mortar.cli.command.Failure;
import io.mortar.cli.node.Presence;
import io.mortar.cli.output.Model;
import io.mortar.cli.output.Units;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.DesiredState;
import java.io.IOException;
import java.lang.module.ModuleFinder;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.UserDefinedFileAttributeView;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What can be checked on this machine, with or without a daemon. */
final class MachineChecks {
  private static final long STATE_BYTES_MIN = 100 << 20;
  private static final String PROBE_XATTR = "mortar-doctor";

  /** The part of the agent's stored state that says which bricks are here. */
  private record AgentState(@Nullable UUID nodeId, @Nullable DesiredState desired) {}

  private final StateFiles state;
  private final Path agentState;
  private final List<Finding> findings = new ArrayList<>();

  private MachineChecks(StateFiles state) {
    this.state = state;
    this.agentState = state.agentDirectory().resolve("state.json");
  }

  /** {@code directories} are where bricks are planned. */
  static List<Finding> run(StateFiles state, List<Path> directories) {
    var checks = new MachineChecks(state);
    checks.findings.add(jdk());
    checks.attempt("state", checks::stateDirectory);
    checks.attempt("ports", checks::processes);
    checks.attempt("xattrs", () -> checks.xattrs(directories));
    return checks.findings;
  }

  private interface Check {
    void run() throws IOException;
  }

  private void attempt(String name, Check check) {
    try {
      check.run();
    } catch (IOException | Failure e) {
      findings.add(Finding.failed(name, Failure.of(e).line(), ""));
    }
  }

  /** The launcher has refused an older one, so what is left to lack is a module. */
  private static Finding jdk() {
    String jdk = "Java " + Runtime.version() + " in " + System.getProperty("java.home");
    List<String> missing =
        Stream.of("java.sql", "java.naming", "java.management", "jdk.unsupported")
            .filter(module -> ModuleFinder.ofSystem().find(module).isEmpty())
            .toList();
    return missing.isEmpty()
        ? Finding.ok("jdk", jdk)
        : Finding.failed(
            "jdk",
            jdk + " lacks " + String.join(", ", missing) + ".",
            "Set MORTAR_JAVA_HOME to a full JDK.");
  }

  private void stateDirectory() throws IOException {
    Path existing = nearestExisting(state.root());
    if (!Files.isDirectory(existing) || !Files.isWritable(existing)) {
      findings.add(
          Finding.failed(
              "state",
              existing + " is not a directory that you may write to.",
              "Run as its owner, or set MORTAR_STATE_DIR."));
      return;
    }
    long free = Files.getFileStore(existing).getUsableSpace();
    String detail = state.root() + " has " + Units.size(free) + " free";
    findings.add(
        free < STATE_BYTES_MIN
            ? Finding.warning(
                "state", detail + ".", "Free some space; changes and lock journals are kept there.")
            : Finding.ok("state", detail));
  }

  private void processes() throws IOException {
    for (Presence process : Presence.on(state)) {
      String name = process.isDaemon() ? "daemon" : "agent";
      String address = new Endpoint(process.host(), process.port(), 0).address();
      if (process.serving()) {
        findings.add(Finding.ok(name, "Listens on " + address));
      } else if (process.running()) {
        findings.add(
            Finding.failed(name, "Runs, but takes no connections.", "See " + process.log()));
      } else {
        // Before the first start, that is as it should be.
        findings.add(
            new Finding(
                name,
                Files.exists(agentState) ? Finding.Verdict.FAILED : Finding.Verdict.WARNING,
                "Not running.",
                "mortar up"));
        if (process.port() != 0) {
          findings.add(port(process, name, address));
        }
      }
    }
  }

  private static Finding port(Presence process, String name, String address) {
    try (var _ = new ServerSocket(process.port(), 1, InetAddress.getByName(process.host()))) {
      return Finding.ok("ports", address + " is free for the " + name);
    } catch (IOException e) {
      String flags = process.isDaemon() ? "--api-host or --api-port" : "--host or --volfile-port";
      return Finding.failed(
          "ports",
          "The " + name + " cannot listen on " + address + ": " + e.getMessage() + ".",
          "Stop what listens there, such as glusterd, or give 'up' another " + flags + ".");
    }
  }

  private void xattrs(List<Path> planned) throws IOException {
    planned.forEach(directory -> findings.add(xattrs(directory, nearestExisting(directory))));
    List<Path> bricks = bricks();
    for (Path brick : bricks) {
      // Clients do not see .glusterfs, so they do not see the probe.
      Path hidden = brick.resolve(".glusterfs");
      findings.add(
          Files.isDirectory(brick)
              ? xattrs(brick, Files.isDirectory(hidden) ? hidden : brick)
              : Finding.failed(
                  "xattrs", "The brick " + brick + " is missing.", "Mount its file system."));
    }
    if (planned.isEmpty() && bricks.isEmpty()) {
      Finding here = xattrs(state.root(), nearestExisting(state.root()));
      findings.add(
          here.verdict() == Finding.Verdict.OK
              ? here
              : Finding.warning(
                  "xattrs", here.detail(), "Name the place for bricks: mortar doctor DIRECTORY"));
    }
  }

  private static Finding xattrs(Path shown, Path directory) {
    if (!Files.isDirectory(directory) || !Files.isWritable(directory)) {
      return Finding.failed(
          "xattrs",
          directory + " is not a directory that you may write to.",
          "Run as the agent's user, or choose another place.");
    }
    try {
      Path probe = Files.createTempFile(directory, ".mortar-doctor", "");
      try {
        Files.getFileAttributeView(probe, UserDefinedFileAttributeView.class)
            .write(PROBE_XATTR, ByteBuffer.allocate(1));
      } finally {
        Files.delete(probe);
      }
      return Finding.ok("xattrs", shown + " keeps extended attributes");
    } catch (IOException e) {
      String reason =
          e instanceof FileSystemException named && named.getReason() != null
              ? named.getReason()
              : Failure.of(e).line();
      return Finding.failed(
          "xattrs",
          shown + " cannot keep a file with extended attributes: " + reason + ".",
          "Put bricks on XFS or ext4, with room to spare.");
    }
  }

  private List<Path> bricks() throws IOException {
    if (!Files.exists(agentState)) {
      return List.of();
    }
    byte[] json = Files.readAllBytes(agentState);
    AgentState agent;
    try {
      agent = Model.fromJson(json, AgentState.class);
    } catch (IOException _) {
      throw new Failure(agentState + " is damaged. Restore it from a backup.");
    }
    return Objects.requireNonNullElse(agent.desired(), DesiredState.EMPTY).volumes().stream()
        .flatMap(volume -> volume.bricks().stream())
        .filter(brick -> brick.nodeId().equals(agent.nodeId()))
        .map(brick -> Path.of(brick.path()))
        .toList();
  }

  private static Path nearestExisting(Path path) {
    Path existing = path.toAbsolutePath();
    while (!Files.exists(existing)) {
      existing = requireNonNull(existing.getParent());
    }
    return existing;
  }
}
