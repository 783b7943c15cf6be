package io.mortar.client.nio;

import io.mortar.client.FileId;
import io.mortar.client.FileStatus;
import io.mortar.client.Handle;
import io.mortar.client.Identity;
import io.mortar.client.VolumeException;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.AccessMode;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryStream;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.FileSystemAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystemNotFoundException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NotLinkException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.FileOwnerAttributeView;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.UserDefinedFileAttributeView;
import java.nio.file.spi.FileSystemProvider;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Lets {@link Files} and {@link FileChannel} work on {@code gluster://host[:port]/volume/path}. The
 * JDK finds it on the class path.
 *
 * <p>{@link Path#of(URI)} connects, as the user of this process, unless the volume's file system is
 * open. {@link FileSystems#newFileSystem(URI, Map)} takes another user as an {@link Identity} under
 * the key {@code "identity"}. The attribute views are basic, owner, posix and user; the name of a
 * user or group is its number. A refusal by the volume has its {@link VolumeException} as the
 * cause.
 */
public final class GlusterFileSystemProvider extends FileSystemProvider {
  private static final int DIRECTORY_PERMISSIONS = 0755;

  private final Map<Address, VolumeFileSystem> systems = new ConcurrentHashMap<>();

  /** A provider with no file system open. */
  public GlusterFileSystemProvider() {}

  @Override
  public String getScheme() {
    return Address.SCHEME;
  }

  @Override
  public FileSystem newFileSystem(URI uri, Map<String, ?> environment) throws IOException {
    Address address = Address.of(uri);
    Identity user =
        switch (environment.get("identity")) {
          case null -> Identity.ofProcess();
          case Identity given -> given;
          default ->
              throw new IllegalArgumentException("identity must be an " + Identity.class.getName());
        };
    var system = new VolumeFileSystem(this, address, user);
    if (systems.putIfAbsent(address, system) != null) {
      system.close();
      throw new FileSystemAlreadyExistsException(address.toString());
    }
    return system;
  }

  @Override
  public FileSystem getFileSystem(URI uri) {
    FileSystem system = systems.get(Address.of(uri));
    if (system == null) {
      throw new FileSystemNotFoundException(Address.of(uri).toString());
    }
    return system;
  }

  @Override
  public Path getPath(URI uri) {
    FileSystem system = systems.get(Address.of(uri));
    try {
      return (system == null ? newFileSystem(uri, Map.of()) : system).getPath(Address.pathOf(uri));
    } catch (FileSystemAlreadyExistsException _) {
      return getPath(uri);
    } catch (IOException e) {
      var failure = new FileSystemNotFoundException(Address.of(uri) + ": " + e.getMessage());
      failure.initCause(e);
      throw failure;
    }
  }

  @Override
  public SeekableByteChannel newByteChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    return newFileChannel(path, options, attributes);
  }

  @Override
  public FileChannel newFileChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    return VolumeChannel.of(VolumePath.of(path), options, attributes);
  }

  @Override
  public DirectoryStream<Path> newDirectoryStream(
      Path directory, DirectoryStream.Filter<? super Path> filter) throws IOException {
    return new Entries(VolumePath.of(directory), filter);
  }

  @Override
  public void createDirectory(Path directory, FileAttribute<?>... attributes) throws IOException {
    VolumePath path = VolumePath.of(directory);
    Failures.run(
        path,
        volume -> volume.mkdir(path.text(), Modes.initial(DIRECTORY_PERMISSIONS, attributes)));
  }

  @Override
  public void createSymbolicLink(Path link, Path target, FileAttribute<?>... attributes)
      throws IOException {
    if (attributes.length > 0) {
      throw new UnsupportedOperationException("a new symlink takes no attributes");
    }
    VolumePath path = VolumePath.of(link);
    Failures.run(path, volume -> volume.symlink(path.text(), VolumePath.of(target).toString()));
  }

  @Override
  public void createLink(Path link, Path existing) throws IOException {
    VolumePath path = VolumePath.of(link);
    if (!VolumePath.of(existing).getFileSystem().equals(link.getFileSystem())) {
      throw new FileSystemException(
          link.toString(), existing.toString(), Errno.describe(Errno.EXDEV));
    }
    Failures.run(
        path, existing, volume -> volume.link(VolumePath.of(existing).text(), path.text()));
  }

  @Override
  public Path readSymbolicLink(Path link) throws IOException {
    if (!readAttributes(link, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS)
        .isSymbolicLink()) {
      throw new NotLinkException(link.toString());
    }
    VolumePath path = VolumePath.of(link);
    return path.getFileSystem().getPath(Failures.get(path, volume -> volume.readLink(path.text())));
  }

  @Override
  public void delete(Path file) throws IOException {
    VolumePath path = VolumePath.of(file);
    Failures.run(
        path,
        volume -> {
          if (volume.stat(path.text()).type() == FileStatus.Type.DIRECTORY) {
            volume.rmdir(path.text());
          } else {
            volume.unlink(path.text());
          }
        });
  }

  @Override
  public void copy(Path source, Path target, CopyOption... options) throws IOException {
    Set<CopyOption> known =
        Set.of(
            StandardCopyOption.REPLACE_EXISTING,
            StandardCopyOption.COPY_ATTRIBUTES,
            LinkOption.NOFOLLOW_LINKS);
    Transfer.of(source, target, known, options).copy();
  }

  @Override
  public void move(Path source, Path target, CopyOption... options) throws IOException {
    Set<CopyOption> known =
        Set.of(
            StandardCopyOption.REPLACE_EXISTING,
            StandardCopyOption.ATOMIC_MOVE,
            LinkOption.NOFOLLOW_LINKS);
    Transfer.of(source, target, known, options).move();
  }

  @Override
  public boolean isSameFile(Path one, Path other) throws IOException {
    return one.equals(other)
        || (one.getFileSystem().equals(other.getFileSystem()) && idOf(one).equals(idOf(other)));
  }

  @Override
  public boolean isHidden(Path path) {
    Path name = path.getFileName();
    return name != null && name.toString().startsWith(".");
  }

  @Override
  public FileStore getFileStore(Path path) throws IOException {
    checkAccess(path);
    return new VolumeStore(VolumePath.of(path).getFileSystem().getPath("/"));
  }

  @Override
  public void checkAccess(Path file, AccessMode... modes) throws IOException {
    VolumePath path = VolumePath.of(file);
    Failures.run(
        path,
        volume -> {
          Handle found = volume.handle(path.text());
          if (modes.length > 0 && !found.allows(modes)) {
            throw new AccessDeniedException(path.toString());
          }
        });
  }

  @Override
  public <V extends FileAttributeView> @Nullable V getFileAttributeView(
      Path path, Class<V> type, LinkOption... options) {
    Function<String, PosixView> view =
        name -> new PosixView(name, VolumePath.of(path), List.of(options));
    if (type == UserDefinedFileAttributeView.class) {
      return type.cast(new UserView(view.apply("user")));
    }
    String name =
        Map.<Class<?>, String>of(
                BasicFileAttributeView.class,
                "basic",
                FileOwnerAttributeView.class,
                "owner",
                PosixFileAttributeView.class,
                "posix")
            .get(type);
    return name == null ? null : type.cast(view.apply(name));
  }

  @Override
  public <A extends BasicFileAttributes> A readAttributes(
      Path path, Class<A> type, LinkOption... options) throws IOException {
    if (!type.isAssignableFrom(PosixFileAttributes.class)) {
      throw new UnsupportedOperationException("a volume has no " + type.getSimpleName());
    }
    return type.cast(
        new PosixView("posix", VolumePath.of(path), List.of(options)).readAttributes());
  }

  @Override
  public Map<String, Object> readAttributes(Path path, String attributes, LinkOption... options)
      throws IOException {
    return NamedAttributes.of(VolumePath.of(path), attributes, options).read();
  }

  @Override
  public void setAttribute(Path path, String attribute, Object value, LinkOption... options)
      throws IOException {
    NamedAttributes.of(VolumePath.of(path), attribute, options).write(value);
  }

  void forget(VolumeFileSystem system) {
    systems.remove(system.address(), system);
  }

  private static FileId idOf(Path file) throws IOException {
    VolumePath path = VolumePath.of(file);
    return Failures.get(path, volume -> volume.handle(path.text()).id());
  }
}
