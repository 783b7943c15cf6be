package io.mortar.protocol;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Optional;

/** The files through which the CLI, the daemon and the local agent find each other. */
public record StateFiles(Path root) {
  /** Holds the daemon's process id, and is locked while it runs. */
  public Path daemonPid() {
    return root.resolve("mortard.pid");
  }

  /** Where the daemon listens; written once it serves. */
  public Path daemonEndpoint() {
    return root.resolve("mortard.json");
  }

  /** The secret that the REST API asks for. */
  public Path apiToken() {
    return root.resolve("api.token");
  }

  /** A secret with which the REST API can only be read. */
  public Path monitorToken() {
    return root.resolve("monitor.token");
  }

  /** What the REST API shows to other machines. */
  public Path apiCertificate() {
    return root.resolve("api.crt");
  }

  public Path apiKey() {
    return root.resolve("api.key");
  }

  /** The secret that the daemon and the agents show each other. */
  public Path clusterToken() {
    return root.resolve("cluster.token");
  }

  /** Holds the agent's process id, and is locked while it runs. */
  public Path agentPid() {
    return root.resolve("mortar-agent.pid");
  }

  /** Where the agent listens; written once it serves. */
  public Path agentEndpoint() {
    return root.resolve("mortar-agent.json");
  }

  /** The agent's own state. */
  public Path agentDirectory() {
    return root.resolve("agent");
  }

  public Path logs() {
    return root.resolve("logs");
  }

  /** Reads a token file, first creating it if it is missing. Safe when two processes race. */
  public static String token(Path file) throws IOException {
    if (!Files.exists(file)) {
      byte[] secret = new byte[32];
      new SecureRandom().nextBytes(secret);
      Path draft = draft(file, Bytes.utf8(HexFormat.of().formatHex(secret) + "\n").array());
      try {
        Files.createLink(file, draft);
        syncParent(file);
      } catch (java.nio.file.FileAlreadyExistsException _) {
        // The other process won, and its token serves both.
      } finally {
        Files.delete(draft);
      }
    }
    String token = Files.readString(file).strip();
    if (token.isEmpty()) {
      throw new IOException(file + " is empty; delete it to have a new token made");
    }
    return token;
  }

  /** Replaces a file durably and all at once; only its owner may read it. */
  public static void replace(Path file, byte[] content) throws IOException {
    Files.move(draft(file, content), file, StandardCopyOption.ATOMIC_MOVE);
    syncParent(file);
  }

  /** Locks a pid file for the life of this process and writes its id; empty if another holds it. */
  public static Optional<FileLock> claim(Path pidFile) throws IOException {
    FileChannel channel =
        FileChannel.open(pidFile, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    FileLock lock = channel.tryLock();
    if (lock == null) {
      channel.close();
      return Optional.empty();
    }
    try {
      // In place, which needs no room on the disk.
      channel.truncate(
          channel.write(ByteBuffer.wrap(Bytes.utf8(ProcessHandle.current().pid() + "\n").array())));
      return Optional.of(lock);
    } catch (IOException e) {
      channel.close();
      throw failureOf(pidFile, e);
    }
  }

  /** Takes the lock for an instant, so never ask while the process may be starting. */
  public static boolean isClaimed(Path pidFile) throws IOException {
    try (FileChannel file = FileChannel.open(pidFile)) {
      return file.tryLock(0, Long.MAX_VALUE, true) == null;
    } catch (OverlappingFileLockException _) {
      return true;
    } catch (NoSuchFileException _) {
      return false;
    }
  }

  /** Makes a file's content durable, or a directory's names. */
  public static void sync(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      channel.force(true);
    }
  }

  public static void syncParent(Path file) throws IOException {
    sync(parent(file));
  }

  private static Path draft(Path file, byte[] content) throws IOException {
    Path draft = null;
    try {
      draft = Files.createTempFile(parent(file), ".draft", "");
      return Files.write(draft, content, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
    } catch (IOException e) {
      if (draft != null) {
        Files.deleteIfExists(draft);
      }
      throw failureOf(file, e);
    }
  }

  /** A failed write names no file, or only the draft. Some causes are told by their class alone. */
  private static IOException failureOf(Path file, IOException cause) {
    String reason =
        cause instanceof FileSystemException named ? named.getReason() : cause.getMessage();
    return reason == null ? cause : new FileSystemException(file.toString(), null, reason);
  }

  private static Path parent(Path file) {
    return requireNonNull(file.toAbsolutePath().getParent());
  }
}
