package io.mortar.client.nio;

import io.mortar.client.Identity;
import io.mortar.client.Volume;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.ClosedFileSystemException;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.WatchService;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One client of a volume, as a file system. */
final class VolumeFileSystem extends FileSystem {
  private final GlusterFileSystemProvider provider;
  private final Address address;
  private final Identity user;
  private final Volume volume;
  private final ChannelLocks locks = new ChannelLocks();
  private final Set<Closeable> opened = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  VolumeFileSystem(GlusterFileSystemProvider provider, Address address, Identity user)
      throws IOException {
    this.provider = provider;
    this.address = address;
    this.user = user;
    volume = address.connect(user);
    volume.onLoss(locks::lose);
  }

  Address address() {
    return address;
  }

  Volume volume() {
    requireOpen();
    return volume;
  }

  ChannelLocks locks() {
    return locks;
  }

  /** Has the resource closed with the file system, unless {@link #forget} comes first. */
  <C extends Closeable> C keep(C resource) throws IOException {
    opened.add(resource);
    if (closed) {
      resource.close();
      throw new ClosedFileSystemException();
    }
    return resource;
  }

  void forget(Closeable resource) {
    opened.remove(resource);
  }

  @Override
  public GlusterFileSystemProvider provider() {
    return provider;
  }

  @Override
  public void close() throws IOException {
    closed = true;
    provider.forget(this);
    IOException failure = null;
    try (volume) {
      for (Closeable resource : opened) {
        try {
          resource.close();
        } catch (IOException e) {
          failure = e;
        }
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  @Override
  public boolean isOpen() {
    return !closed;
  }

  @Override
  public boolean isReadOnly() {
    return false;
  }

  @Override
  public String getSeparator() {
    return "/";
  }

  @Override
  public Iterable<Path> getRootDirectories() {
    return List.of(getPath("/"));
  }

  @Override
  public Iterable<FileStore> getFileStores() {
    return List.of(new VolumeStore(getPath("/")));
  }

  @Override
  public Set<String> supportedFileAttributeViews() {
    return NamedAttributes.VIEWS;
  }

  @Override
  public VolumePath getPath(String first, String... more) {
    return VolumePath.parse(
        this,
        Stream.concat(Stream.of(first), Stream.of(more))
            .filter(part -> !part.isEmpty())
            .collect(Collectors.joining("/")));
  }

  /** The JDK's own matchers go by a path's text, whatever its provider. */
  @Override
  public PathMatcher getPathMatcher(String syntaxAndPattern) {
    return FileSystems.getDefault().getPathMatcher(syntaxAndPattern);
  }

  @Override
  public UserPrincipalLookupService getUserPrincipalLookupService() {
    return new Principals();
  }

  /** It is a client of its own, since a brick tells nobody of their own changes. */
  @Override
  public WatchService newWatchService() throws IOException {
    requireOpen();
    return keep(new VolumeWatchService(this, address.connect(user)));
  }

  @Override
  public String toString() {
    return address.toString();
  }

  private void requireOpen() {
    if (closed) {
      throw new ClosedFileSystemException();
    }
  }
}
