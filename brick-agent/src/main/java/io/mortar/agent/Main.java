package io.mortar.agent;

import io.mortar.protocol.Json;
import io.mortar.protocol.RotatingLog;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Transport;
import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** Starts {@code mortar-agent}. A bad start is one line on standard error and exit status 1. */
public final class Main {
  private static final String USAGE =
      "usage: mortar-agent --state-dir DIR [--host ADDRESS] [--port N] [--log FILE]";

  private Main() {}

  public static void main(String[] arguments) throws InterruptedException {
    try {
      serve(flags(arguments));
    } catch (IOException | IllegalArgumentException e) {
      System.err.println(
          "mortar-agent: "
              + (e instanceof java.nio.file.FileSystemException ? "cannot use " : "")
              + e.getMessage());
      System.exit(1);
    }
  }

  private static void serve(Map<String, String> flags) throws IOException, InterruptedException {
    if (flags.containsKey("--log")) {
      RotatingLog.install(Path.of(flags.get("--log")));
    }
    var files = new StateFiles(Path.of(flags.getOrDefault("--state-dir", "")).toAbsolutePath());
    int port = port(flags.getOrDefault("--port", String.valueOf(Handshake.VOLFILE_PORT)));
    Files.createDirectories(
        files.root(),
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    try (FileLock _ =
        StateFiles.claim(files.agentPid())
            .orElseThrow(
                () ->
                    new IOException(
                        "another agent is using "
                            + files.root()
                            + ". Stop it with `mortar down`, or give this one a state directory of"
                            + " its own."))) {
      var agent = new Agent(files, flags.getOrDefault("--host", "127.0.0.1"), port);
      Runtime.getRuntime().addShutdownHook(new Thread(agent::close, "shutdown"));
      StateFiles.replace(files.agentEndpoint(), Json.write(agent.endpoint()));
      Thread.currentThread().join();
    }
  }

  private static Map<String, String> flags(String[] arguments) {
    Map<String, String> flags = new HashMap<>();
    for (int at = 0; at + 1 < arguments.length; at += 2) {
      flags.put(arguments[at], arguments[at + 1]);
    }
    if (flags.size() * 2 != arguments.length
        || !flags.containsKey("--state-dir")
        || !Set.of("--state-dir", "--host", "--port", "--log").containsAll(flags.keySet())) {
      throw new IllegalArgumentException(USAGE);
    }
    return flags;
  }

  private static int port(String text) {
    if (!text.matches("\\d{1,5}") || Integer.parseInt(text) > Transport.PORT_MAX) {
      throw new IllegalArgumentException("--port takes a number from 0 to " + Transport.PORT_MAX);
    }
    return Integer.parseInt(text);
  }
}
