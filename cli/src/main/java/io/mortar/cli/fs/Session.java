package io.mortar.cli.fs;

import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Report;
import io.mortar.client.FileId;
import io.mortar.client.FileOption;
import io.mortar.client.FileStatus;
import io.mortar.client.LeaseId;
import io.mortar.client.LeaseType;
import io.mortar.client.OpenFile;
import io.mortar.client.RangeLock;
import io.mortar.client.Recall;
import io.mortar.client.Volume;
import java.io.IOException;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One client of a volume, with one lock owner and one lease id. */
final class Session implements AutoCloseable {
  private static final SecureRandom RANDOM = new SecureRandom();

  private final String volumeName;
  private final Volume volume;
  private final long owner = RANDOM.nextLong();
  private final LeaseId leaseId = new LeaseId(RANDOM.nextLong() | 1, RANDOM.nextLong());

  /** A lock needs its file open, and for writing if it is exclusive. */
  private record Descriptor(FileId file, boolean shared) {}

  private final Map<Descriptor, OpenFile> lockedFiles = new ConcurrentHashMap<>();
  private final Map<FileId, CompletableFuture<Recall>> recalls = new ConcurrentHashMap<>();
  private final AtomicReference<@Nullable Future<Report>> background = new AtomicReference<>();

  Session(String volumeName, Volume volume) {
    this.volumeName = volumeName;
    this.volume = volume;
    volume.onRecall(recall -> recallOf(recall.file()).complete(recall));
  }

  String volumeName() {
    return volumeName;
  }

  Volume volume() {
    return volume;
  }

  long owner() {
    return owner;
  }

  LeaseId leaseId() {
    return leaseId;
  }

  /** The write that runs in the background, until it has been awaited. */
  AtomicReference<@Nullable Future<Report>> background() {
    return background;
  }

  /** What is done through the file breaks none of this session's leases. */
  OpenFile open(String path, OpenOption... options) throws IOException {
    return volume.open(
        path,
        Stream.concat(Stream.of(options), Stream.of(new FileOption.Leaseholder(leaseId)))
            .toArray(OpenOption[]::new));
  }

  boolean lock(String path, RangeLock lock, Duration patience) throws IOException {
    OpenFile opened = lock.shared() ? open(path) : open(path, StandardOpenOption.WRITE);
    var key = new Descriptor(opened.id(), lock.shared());
    boolean first = descriptorsOf(opened.id()).isEmpty();
    OpenFile file = lockedFiles.computeIfAbsent(key, _ -> opened);
    if (!file.equals(opened)) {
      opened.close();
    }
    boolean granted = false;
    try {
      granted = patience.isZero() ? file.tryLock(lock) : file.lock(lock, patience);
      return granted;
    } finally {
      // Closing frees all the owner's locks on the file, so only where it has no others.
      if (first && !granted) {
        closeAll(file.id());
      }
    }
  }

  void unlock(String path, RangeLock range) throws IOException {
    FileId file = idOf(path);
    List<OpenFile> open = descriptorsOf(file);
    if (open.isEmpty()) {
      throw new Failure("This session has no lock on " + path + ".");
    }
    open.getFirst().unlock(range);
    if (range.start() == 0 && range.length() == 0) {
      closeAll(file);
    }
  }

  boolean lease(String path, LeaseType type) throws IOException {
    recalls.remove(idOf(path));
    return volume.lease(path, type, leaseId);
  }

  /** Completes with the first recall since the file was last leased. */
  CompletableFuture<Recall> recallOf(FileId file) {
    return recalls.computeIfAbsent(file, _ -> new CompletableFuture<>());
  }

  /** Refuses a symlink, since locks, leases and recalls concern its target. */
  FileId idOf(String path) throws IOException {
    FileStatus status = volume.stat(path);
    if (status.type() == FileStatus.Type.SYMLINK) {
      throw new Failure(path + " is a symlink; name the file that it points to.");
    }
    return status.id();
  }

  @Override
  public void close() {
    volume.close();
  }

  private List<OpenFile> descriptorsOf(FileId file) {
    return lockedFiles.values().stream().filter(open -> open.id().equals(file)).toList();
  }

  private void closeAll(FileId file) throws IOException {
    List<OpenFile> open = descriptorsOf(file);
    lockedFiles.values().removeAll(open);
    for (OpenFile each : open) {
      each.close();
    }
  }
}
