package io.mortar.client.nio;

import static java.util.Objects.requireNonNull;

import io.mortar.client.internal.PathText;
import java.io.IOException;
import java.net.URI;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.ProviderMismatchException;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A Unix path in a volume. A relative one starts at the root, and the empty one has one name. */
final class VolumePath implements Path {
  private final VolumeFileSystem system;
  private final boolean absolute;
  private final List<String> names;

  private VolumePath(VolumeFileSystem system, boolean absolute, List<String> names) {
    this.system = system;
    this.absolute = absolute;
    this.names = List.copyOf(names);
  }

  static VolumePath parse(VolumeFileSystem system, String text) {
    if (text.indexOf(0) >= 0) {
      throw new InvalidPathException(text, "Nul character not allowed");
    }
    return new VolumePath(
        system,
        text.startsWith("/"),
        Stream.of(text.split("/", -1)).filter(name -> !name.isEmpty()).toList());
  }

  static VolumePath of(Path path) {
    if (requireNonNull(path) instanceof VolumePath ours) {
      return ours;
    }
    throw new ProviderMismatchException(path + " is not in a volume");
  }

  /** As the volume takes it. */
  String text() {
    return "/" + String.join("/", names);
  }

  @Override
  public VolumeFileSystem getFileSystem() {
    return system;
  }

  @Override
  public boolean isAbsolute() {
    return absolute;
  }

  @Override
  public @Nullable Path getRoot() {
    return absolute ? with(true, List.of()) : null;
  }

  @Override
  public @Nullable Path getFileName() {
    return getNameCount() == 0 ? null : getName(getNameCount() - 1);
  }

  @Override
  public @Nullable Path getParent() {
    return names.size() > (absolute ? 0 : 1)
        ? with(absolute, names.subList(0, names.size() - 1))
        : null;
  }

  @Override
  public int getNameCount() {
    return isEmpty() ? 1 : names.size();
  }

  @Override
  public Path getName(int index) {
    return subpath(index, index + 1);
  }

  @Override
  public Path subpath(int begin, int end) {
    if (begin < 0 || end <= begin || end > getNameCount()) {
      throw new IllegalArgumentException(this + " has no names from " + begin + " to " + end);
    }
    return isEmpty() ? this : with(false, names.subList(begin, end));
  }

  @Override
  public boolean startsWith(Path other) {
    return requireNonNull(other) instanceof VolumePath start
        && mayContain(start)
        && start.absolute == absolute
        && start.names.equals(names.subList(0, start.names.size()));
  }

  @Override
  public boolean endsWith(Path other) {
    return requireNonNull(other) instanceof VolumePath end
        && mayContain(end)
        && (end.absolute
            ? equals(end)
            : end.names.equals(names.subList(names.size() - end.names.size(), names.size())));
  }

  @Override
  public VolumePath normalize() {
    List<String> kept = new ArrayList<>();
    for (String name : names) {
      if (name.equals("..") && !kept.isEmpty() && !kept.getLast().equals("..")) {
        kept.removeLast();
      } else if (!name.equals(".") && !(absolute && name.equals(".."))) {
        kept.add(name);
      }
    }
    return with(absolute, kept);
  }

  @Override
  public Path resolve(Path other) {
    VolumePath tail = of(other);
    return tail.absolute
        ? tail
        : with(absolute, Stream.concat(names.stream(), tail.names.stream()).toList());
  }

  @Override
  public Path relativize(Path other) {
    if (of(other).absolute != absolute || !of(other).system.equals(system)) {
      throw new IllegalArgumentException(other + " is another kind of path than " + this);
    }
    if (isEmpty()) {
      return other;
    }
    List<String> from = normalize().names;
    List<String> to = of(other).normalize().names;
    int shared = 0;
    while (shared < Math.min(from.size(), to.size()) && from.get(shared).equals(to.get(shared))) {
      shared++;
    }
    if (from.subList(shared, from.size()).contains("..")) {
      throw new IllegalArgumentException("no relative path leads from " + this + " to " + other);
    }
    List<String> way = new ArrayList<>(Collections.nCopies(from.size() - shared, ".."));
    way.addAll(to.subList(shared, to.size()));
    return with(false, way);
  }

  @Override
  public URI toUri() {
    return system.address().uri(text());
  }

  @Override
  public VolumePath toAbsolutePath() {
    return with(true, names);
  }

  @Override
  public Path toRealPath(LinkOption... options) throws IOException {
    return parse(system, Failures.get(this, volume -> volume.realPath(text(), options)));
  }

  @Override
  public WatchKey register(
      WatchService watcher, WatchEvent.Kind<?>[] events, WatchEvent.Modifier... modifiers)
      throws IOException {
    if (!(requireNonNull(watcher) instanceof VolumeWatchService ours) || !ours.serves(system)) {
      throw new ProviderMismatchException("the watch service is of another file system");
    }
    if (modifiers.length > 0) {
      throw new UnsupportedOperationException("a volume cannot be watched with " + modifiers[0]);
    }
    return ours.register(this, List.of(events));
  }

  @Override
  public int compareTo(Path other) {
    return PathText.encode(toString()).compareTo(PathText.encode(((VolumePath) other).toString()));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof VolumePath that
        && system.equals(that.system)
        && absolute == that.absolute
        && names.equals(that.names);
  }

  @Override
  public int hashCode() {
    return Objects.hash(absolute, names);
  }

  @Override
  public String toString() {
    return absolute ? text() : String.join("/", names);
  }

  private boolean isEmpty() {
    return !absolute && names.isEmpty();
  }

  private boolean mayContain(VolumePath part) {
    return part.system.equals(system)
        && part.names.size() <= names.size()
        && (isEmpty() || !part.isEmpty());
  }

  private VolumePath with(boolean fromRoot, List<String> newNames) {
    return new VolumePath(system, fromRoot, newNames);
  }
}
