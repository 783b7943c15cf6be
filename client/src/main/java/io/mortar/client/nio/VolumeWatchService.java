package io.mortar.client.nio;

import io.mortar.client.EventQueue;
import io.mortar.client.FileId;
import io.mortar.client.Handle;
import io.mortar.client.Invalidation;
import io.mortar.client.Volume;
import io.mortar.client.VolumeException;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.nio.file.ClosedWatchServiceException;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * An invalidation names a directory but not the entry, so the directory is listed and compared.
 * That is also done now and then unasked, which keeps the bricks reporting on it, and finds the
 * changes on a volume that sends no invalidations.
 */
final class VolumeWatchService implements WatchService {
  /** Well within the 60 s after which, by default, a brick forgets a client's interest. */
  private static final Duration RENEWAL = Duration.ofSeconds(20);

  private static final Set<WatchEvent.Kind<?>> KINDS =
      Set.of(
          StandardWatchEventKinds.ENTRY_CREATE,
          StandardWatchEventKinds.ENTRY_DELETE,
          StandardWatchEventKinds.ENTRY_MODIFY,
          StandardWatchEventKinds.OVERFLOW);

  private final VolumeFileSystem system;
  private final Volume volume;
  private final EventQueue<Invalidation> invalidations;
  private final Map<FileId, DirectoryKey> keys = new ConcurrentHashMap<>();

  /** Empty wakes those who wait when the service closes. */
  private final BlockingQueue<Optional<WatchKey>> signalled = new LinkedBlockingQueue<>();

  private volatile boolean closed;

  VolumeWatchService(VolumeFileSystem system, Volume volume) {
    this.system = system;
    this.volume = volume;
    invalidations = volume.events(Invalidation.class);
    Thread.ofVirtual().name("mortar-client watch").start(this::watch);
  }

  boolean serves(VolumeFileSystem other) {
    return system.equals(other);
  }

  /** Synchronized with {@link #examine}, which must not miss what changes after the listing. */
  synchronized WatchKey register(VolumePath path, List<WatchEvent.Kind<?>> kinds)
      throws IOException {
    if (!KINDS.containsAll(kinds)) {
      throw new UnsupportedOperationException("a volume cannot be watched for " + kinds);
    }
    if (kinds.stream().allMatch(StandardWatchEventKinds.OVERFLOW::equals)) {
      throw new IllegalArgumentException("there are no events to watch for");
    }
    requireOpen();
    try {
      Handle directory = volume.handle(path.text());
      DirectoryKey key = keys.get(directory.id());
      if (key == null) {
        key =
            new DirectoryKey(
                path,
                directory.id(),
                directory.list(),
                ready -> signalled.add(Optional.of(ready)),
                ended -> keys.remove(ended.directory(), ended));
        keys.put(directory.id(), key);
      }
      key.watchFor(kinds);
      return key;
    } catch (VolumeException e) {
      requireOpen();
      throw Failures.of(e, path, null);
    }
  }

  @Override
  public @Nullable WatchKey poll() {
    requireOpen();
    Optional<WatchKey> next = signalled.poll();
    return next == null ? null : unwrap(next);
  }

  @Override
  public @Nullable WatchKey poll(long timeout, TimeUnit unit) throws InterruptedException {
    requireOpen();
    Optional<WatchKey> next = signalled.poll(timeout, unit);
    return next == null ? null : unwrap(next);
  }

  @Override
  public WatchKey take() throws InterruptedException {
    requireOpen();
    return unwrap(signalled.take());
  }

  @Override
  public void close() {
    closed = true;
    keys.values().forEach(DirectoryKey::cancel);
    signalled.add(Optional.empty());
    volume.close();
    system.forget(this);
  }

  private WatchKey unwrap(Optional<WatchKey> next) {
    if (next.isEmpty()) {
      signalled.add(next);
    }
    return next.orElseThrow(ClosedWatchServiceException::new);
  }

  private void requireOpen() {
    if (closed) {
      throw new ClosedWatchServiceException();
    }
  }

  private void watch() {
    long renewedNanos = System.nanoTime();
    try {
      while (!closed) {
        invalidations
            .poll(RENEWAL.minusNanos(System.nanoTime() - renewedNanos))
            .ifPresent(this::examine);
        if (System.nanoTime() - renewedNanos >= RENEWAL.toNanos()) {
          renewedNanos = System.nanoTime();
          keys.values().forEach(this::list);
        }
      }
    } catch (InterruptedException _) {
      close();
    }
  }

  private synchronized void examine(Invalidation change) {
    for (DirectoryKey key : keys.values()) {
      if (change.equals(Invalidation.EVERYTHING)) {
        key.overflowed();
        list(key);
      } else if (key.directory().equals(change.file())) {
        list(key);
      } else if (key.has(change.file())) {
        if (change.changes().contains(Invalidation.Change.NAMES)) {
          list(key);
        } else {
          stat(key, change.file());
        }
      }
    }
  }

  private void stat(DirectoryKey key, FileId entry) {
    try {
      key.examined(volume.handle(entry).stat());
    } catch (VolumeException _) {
      list(key);
    }
  }

  private void list(DirectoryKey key) {
    try {
      key.listed(volume.handle(key.directory()).list());
    } catch (VolumeException e) {
      if (e.errno() == Errno.ESTALE || e.errno() == Errno.ENOENT) {
        key.ended();
      } else {
        key.overflowed();
      }
    }
  }
}
