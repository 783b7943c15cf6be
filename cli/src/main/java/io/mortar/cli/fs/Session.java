package io.mortar.cli.fs;

import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Report;
import io.mortar.client.Claim;
import io.mortar.client.EventQueue;
import io.mortar.client.FileId;
import io.mortar.client.FileOption;
import io.mortar.client.FileStatus;
import io.mortar.client.Handle;
import io.mortar.client.LeaseId;
import io.mortar.client.LeaseType;
import io.mortar.client.Loss;
import io.mortar.client.OpenFile;
import io.mortar.client.RangeLock;
import io.mortar.client.Recall;
import io.mortar.client.Volume;
import io.mortar.client.VolumeEvent;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One client of a volume, with one lock owner and one lease id. */
final class Session implements AutoCloseable {
  private final URI uri;
  private final String volumeName;
  private final Volume volume;
  private final LeaseId leaseId;
  private final EventQueue<VolumeEvent> events;

  /** A lock needs its file open, and for writing if it is exclusive. */
  private record Descriptor(FileId file, boolean shared) {}

  private final Map<Descriptor, OpenFile> lockedFiles = new ConcurrentHashMap<>();
  private final Map<FileId, CompletableFuture<Recall>> recalls = new ConcurrentHashMap<>();
  private final Map<FileId, CompletableFuture<Loss>> losses = new ConcurrentHashMap<>();
  private final Map<FileId, OpenFile> delegated = new ConcurrentHashMap<>();

  /**
   * The file that each path had when it was locked or leased. A client that is shut off cannot
   * look.
   */
  private final Map<String, FileId> held = new ConcurrentHashMap<>();

  private final AtomicReference<@Nullable Future<Report>> background = new AtomicReference<>();

  /** Sessions with the same {@code holder} have the same lock owner and lease id. */
  Session(String host, int port, String volumeName, Optional<String> holder) throws IOException {
    try {
      uri = new URI("gluster", null, host, port, "/" + volumeName, null, null);
    } catch (URISyntaxException _) {
      throw Failure.usage("'" + host + "' is not a host name or an address.");
    }
    this.volumeName = volumeName;
    // As in LeaseId.random, the last byte is zero.
    leaseId =
        holder
            .map(name -> UUID.nameUUIDFromBytes(Bytes.utf8(name).array()))
            .map(
                bits ->
                    new LeaseId(
                        bits.getMostSignificantBits(), bits.getLeastSignificantBits() << Byte.SIZE))
            .orElseGet(LeaseId::random);
    volume = Volume.connect(host, port, volumeName);
    events = volume.events(VolumeEvent.class);
    volume.onLoss(loss -> lossOf(loss.file()).complete(loss));
    volume.onRecall(recall -> recallOf(recall.file()).complete(recall));
  }

  String volumeName() {
    return volumeName;
  }

  Volume volume() {
    return volume;
  }

  long owner() {
    return leaseId.low();
  }

  URI uri() {
    return uri;
  }

  EventQueue<VolumeEvent> events() {
    return events;
  }

  /**
   * Takes a path, or {@code <gfid:UUID>}. What is done through it breaks none of the session's
   * leases.
   */
  Handle handle(String path) throws IOException {
    Optional<FileId> id = idIn(path);
    return (id.isPresent() ? volume.handle(id.get()) : volume.handle(path)).as(leaseId);
  }

  /** Of a symlink, its own attributes. */
  FileStatus stat(String path) throws IOException {
    return isHandle(path) ? handle(path).stat() : volume.stat(path);
  }

  static boolean isHandle(String path) {
    return idIn(path).isPresent();
  }

  /** The write that runs in the background, until it has been awaited. */
  AtomicReference<@Nullable Future<Report>> background() {
    return background;
  }

  /** What is done through the file breaks none of this session's leases. */
  OpenFile open(String path, OpenOption... options) throws IOException {
    if (isHandle(path)) {
      return handle(path).open(options);
    }
    return volume.open(
        path,
        Stream.concat(Stream.of(options), Stream.of(new FileOption.Leaseholder(leaseId)))
            .toArray(OpenOption[]::new));
  }

  boolean lock(String path, RangeLock lock, Duration patience, Claim... claims) throws IOException {
    OpenFile opened = lock.shared() ? open(path) : open(path, StandardOpenOption.WRITE);
    hold(path, opened.id());
    var key = new Descriptor(opened.id(), lock.shared());
    boolean first = descriptorsOf(opened.id()).isEmpty();
    OpenFile file = lockedFiles.computeIfAbsent(key, _ -> opened);
    if (!file.equals(opened)) {
      opened.close();
    }
    boolean granted = false;
    try {
      granted = patience.isZero() ? file.tryLock(lock, claims) : file.lock(lock, patience);
      return granted;
    } finally {
      // Closing frees all the owner's locks on the file, so only where it has no others.
      if (first && !granted) {
        closeAll(file.id());
      }
    }
  }

  void unlock(String path, RangeLock range) throws IOException {
    FileId file = heldId(path);
    List<OpenFile> open = descriptorsOf(file);
    if (open.isEmpty()) {
      throw new Failure("This session has no lock on " + path + ".");
    }
    if (range.start() == 0 && range.length() == 0) {
      closeAll(file);
    } else {
      open.getFirst().unlock(range);
    }
  }

  boolean lease(String path, LeaseType type, Claim... claims) throws IOException {
    FileId file = idOf(path);
    hold(path, file);
    recalls.remove(file);
    return volume.handle(file).as(leaseId).lease(type, claims);
  }

  boolean delegate(String path, LeaseType type, Duration deadline, Claim... claims)
      throws IOException {
    if (delegated.containsKey(idOf(path))) {
      throw new Failure(
          "This session has a delegation of " + path + "; return it with 'fs undelegate'.");
    }
    boolean writes = type == LeaseType.EXCLUSIVE || type == LeaseType.OPEN_EXCLUSIVE;
    OpenFile file =
        writes ? open(path, StandardOpenOption.READ, StandardOpenOption.WRITE) : open(path);
    hold(path, file.id());
    recalls.remove(file.id());
    boolean granted = false;
    try {
      // The recall reaches the script as any other does.
      granted = file.delegate(type, deadline, _ -> {}, claims).isPresent();
      return granted;
    } finally {
      if (granted) {
        delegated.put(file.id(), file);
      } else {
        file.close();
      }
    }
  }

  void undelegate(String path) throws IOException {
    OpenFile file = delegated.remove(heldId(path));
    if (file == null) {
      throw new Failure("This session has no delegation of " + path + ".");
    }
    file.close();
  }

  /** Completes with the first loss since the file was last locked or leased. */
  CompletableFuture<Loss> lossOf(FileId file) {
    return losses.computeIfAbsent(file, _ -> new CompletableFuture<>());
  }

  FileId heldId(String path) throws IOException {
    FileId file = held.get(path);
    return file == null ? idOf(path) : file;
  }

  /** Completes with the first recall since the file was last leased. */
  CompletableFuture<Recall> recallOf(FileId file) {
    return recalls.computeIfAbsent(file, _ -> new CompletableFuture<>());
  }

  /** Refuses a symlink, since locks, leases and recalls concern its target. */
  FileId idOf(String path) throws IOException {
    FileStatus status = stat(path);
    if (status.type() == FileStatus.Type.SYMLINK) {
      throw new Failure(path + " is a symlink; name the file that it points to.");
    }
    return status.id();
  }

  @Override
  public void close() {
    volume.close();
  }

  private void hold(String path, FileId file) {
    held.put(path, file);
    losses.remove(file);
  }

  private static Optional<FileId> idIn(String path) {
    return Optional.ofNullable(Gfid.inPath(path)).map(id -> FileId.of(id.bytes().array()));
  }

  private List<OpenFile> descriptorsOf(FileId file) {
    return lockedFiles.values().stream().filter(open -> open.id().equals(file)).toList();
  }

  private void closeAll(FileId file) throws IOException {
    List<OpenFile> open = descriptorsOf(file);
    // There are at most two, and the second is closed even if the first reports a loss.
    try (OpenFile _ = open.getFirst();
        OpenFile _ = open.getLast()) {
      lockedFiles.values().removeAll(open);
    }
  }
}
