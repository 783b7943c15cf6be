package io.mortar.client.nio;

import static java.util.Objects.requireNonNull;

import io.mortar.client.FileId;
import io.mortar.client.FileStatus;
import java.nio.file.Path;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A watched directory: what it held when last seen, and the events that nobody has taken. */
final class DirectoryKey implements WatchKey {
  private static final int EVENTS_MAX = 512;

  private record Change<T>(Kind<T> kind, @Nullable T context, int count) implements WatchEvent<T> {}

  private final VolumePath path;
  private final FileId directory;
  private final Consumer<DirectoryKey> signal;
  private final Consumer<DirectoryKey> cancelled;
  private final List<Change<?>> events = new ArrayList<>();
  private Map<String, FileStatus> entries;
  private Map<FileId, List<String>> namesByFile;
  private Set<WatchEvent.Kind<?>> kinds = Set.of();
  private boolean signalled;
  private volatile boolean valid = true;

  DirectoryKey(
      VolumePath path,
      FileId directory,
      Map<String, FileStatus> entries,
      Consumer<DirectoryKey> signal,
      Consumer<DirectoryKey> cancelled) {
    this.path = path;
    this.directory = directory;
    this.entries = entries;
    this.signal = signal;
    this.cancelled = cancelled;
    namesByFile = index(entries);
  }

  FileId directory() {
    return directory;
  }

  synchronized void watchFor(Collection<WatchEvent.Kind<?>> wanted) {
    kinds = Set.copyOf(wanted);
  }

  synchronized boolean has(FileId file) {
    return namesByFile.containsKey(file);
  }

  /** Reports how a new listing differs from the last. */
  synchronized void listed(Map<String, FileStatus> now) {
    entries.forEach(
        (name, old) -> {
          if (!isSameFile(old, now.get(name))) {
            report(StandardWatchEventKinds.ENTRY_DELETE, name);
          }
        });
    now.forEach(
        (name, file) -> {
          if (isSameFile(file, entries.get(name))) {
            compare(name, file);
          } else {
            report(StandardWatchEventKinds.ENTRY_CREATE, name);
          }
        });
    entries = now;
    namesByFile = index(now);
  }

  /** Takes new attributes of one of the entries. */
  synchronized void examined(FileStatus file) {
    for (String name : namesByFile.getOrDefault(file.id(), List.of())) {
      compare(name, file);
      entries.put(name, file);
    }
  }

  synchronized void overflowed() {
    add(StandardWatchEventKinds.OVERFLOW, null);
  }

  /** The directory is gone. Its watcher learns that when it resets the key. */
  synchronized void ended() {
    listed(new HashMap<>());
    cancel();
    signalOnce();
  }

  @Override
  public boolean isValid() {
    return valid;
  }

  @Override
  public synchronized List<WatchEvent<?>> pollEvents() {
    List<WatchEvent<?>> taken = new ArrayList<>(events);
    events.clear();
    return taken;
  }

  @Override
  public synchronized boolean reset() {
    if (valid && signalled) {
      signalled = false;
      if (!events.isEmpty()) {
        signalOnce();
      }
    }
    return valid;
  }

  @Override
  public void cancel() {
    valid = false;
    cancelled.accept(this);
  }

  @Override
  public Path watchable() {
    return path;
  }

  /** As with inotify, a change inside a subdirectory is none of this directory's. */
  private void compare(String name, FileStatus now) {
    FileStatus old = requireNonNull(entries.get(name));
    boolean content =
        now.type() != FileStatus.Type.DIRECTORY
            && (old.size() != now.size()
                || !old.modified().equals(now.modified())
                || !old.changed().equals(now.changed()));
    if (content
        || old.permissions() != now.permissions()
        || old.uid() != now.uid()
        || old.gid() != now.gid()) {
      report(StandardWatchEventKinds.ENTRY_MODIFY, name);
    }
  }

  private void report(WatchEvent.Kind<Path> kind, String name) {
    if (!kinds.contains(kind)) {
      return;
    }
    if (events.size() < EVENTS_MAX) {
      add(kind, path.getFileSystem().getPath(name));
    } else {
      overflowed();
    }
  }

  private <T> void add(WatchEvent.Kind<T> kind, @Nullable T context) {
    if (valid) {
      boolean repeated =
          !events.isEmpty()
              && events.getLast().kind().equals(kind)
              && Objects.equals(events.getLast().context(), context);
      events.add(new Change<>(kind, context, repeated ? events.removeLast().count() + 1 : 1));
      signalOnce();
    }
  }

  private void signalOnce() {
    if (!signalled) {
      signalled = true;
      signal.accept(this);
    }
  }

  private static boolean isSameFile(FileStatus one, @Nullable FileStatus other) {
    return other != null && one.id().equals(other.id());
  }

  private static Map<FileId, List<String>> index(Map<String, FileStatus> entries) {
    return entries.entrySet().stream()
        .collect(
            Collectors.groupingBy(
                entry -> entry.getValue().id(),
                Collectors.mapping(Map.Entry::getKey, Collectors.toList())));
  }
}
