package io.mortar.cli.demo;

import io.mortar.cli.command.Failure;
import io.mortar.cli.node.Listen;
import io.mortar.cli.node.LocalNode;
import io.mortar.cli.output.Output;
import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** A daemon and an agent in a temporary directory, which go when this is closed or Java ends. */
final class ScratchCluster implements AutoCloseable {
  private static final Listen ANY_LOCAL_PORT = new Listen("127.0.0.1", 0);

  private final Path root;
  private final Output output;
  private final Thread hook;
  private boolean removed;

  ScratchCluster(Output output) throws IOException {
    this.output = output;
    // Shorter than a name from createTempDirectory, since it shows in every brick.
    String name = "mortar-demo-" + HexFormat.of().toHexDigits(new SecureRandom().nextInt());
    root =
        Files.createDirectory(
                parent().resolve(name),
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")))
            .toRealPath();
    Thread user = Thread.currentThread();
    hook =
        new Thread(
            () -> {
              user.interrupt();
              remove();
            });
    Runtime.getRuntime().addShutdownHook(hook);
  }

  Path root() {
    return root;
  }

  Path state() {
    return root.resolve("state");
  }

  synchronized void start() throws IOException, InterruptedException {
    if (removed) {
      throw new InterruptedException();
    }
    node().up(ANY_LOCAL_PORT, ANY_LOCAL_PORT);
  }

  @Override
  public void close() {
    // Stopping waits for the processes, which an interrupted thread cannot.
    CompletableFuture.runAsync(this::remove, Thread::startVirtualThread).join();
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException _) {
      // Java is ending, and the hook has nothing left to do.
    }
  }

  private synchronized void remove() {
    if (removed) {
      return;
    }
    removed = true;
    try {
      node().down();
      try (Stream<Path> files = Files.walk(root)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    } catch (IOException | InterruptedException | RuntimeException e) {
      output.note("warning: " + root + " is left behind: " + Failure.of(e).line());
    }
  }

  private LocalNode node() {
    return new LocalNode(new StateFiles(state()));
  }

  /** Bricks need extended attributes, which a /tmp in memory often lacks. */
  private static Path parent() {
    String chosen = System.getenv().getOrDefault("TMPDIR", "");
    Path onDisk = Path.of("/var/tmp");
    if (!chosen.isEmpty()) {
      return Path.of(chosen);
    }
    return Files.isWritable(onDisk) ? onDisk : Path.of(System.getProperty("java.io.tmpdir"));
  }
}
