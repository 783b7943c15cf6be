package io.mortar.client.nio;

import io.mortar.client.Volume;
import java.io.IOException;
import java.nio.file.FileStore;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.FileOwnerAttributeView;
import java.nio.file.attribute.FileStoreAttributeView;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.UserDefinedFileAttributeView;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The space of all bricks together, asked anew each time. */
final class VolumeStore extends FileStore {
  private static final Set<Class<?>> VIEWS =
      Set.of(
          BasicFileAttributeView.class,
          FileOwnerAttributeView.class,
          PosixFileAttributeView.class,
          UserDefinedFileAttributeView.class);

  private final VolumePath root;

  VolumeStore(VolumePath root) {
    this.root = root;
  }

  @Override
  public String name() {
    return root.getFileSystem().address().volume();
  }

  @Override
  public String type() {
    return Address.SCHEME;
  }

  @Override
  public boolean isReadOnly() {
    return false;
  }

  @Override
  public long getTotalSpace() throws IOException {
    return Failures.get(root, Volume::space).totalBytes();
  }

  @Override
  public long getUsableSpace() throws IOException {
    return Failures.get(root, Volume::space).usableBytes();
  }

  @Override
  public long getUnallocatedSpace() throws IOException {
    return Failures.get(root, Volume::space).freeBytes();
  }

  @Override
  public boolean supportsFileAttributeView(Class<? extends FileAttributeView> type) {
    return VIEWS.contains(type);
  }

  @Override
  public boolean supportsFileAttributeView(String name) {
    return NamedAttributes.VIEWS.contains(name);
  }

  @Override
  public <V extends FileStoreAttributeView> @Nullable V getFileStoreAttributeView(Class<V> type) {
    return null;
  }

  @Override
  public Object getAttribute(String attribute) throws IOException {
    return switch (attribute) {
      case "totalSpace" -> getTotalSpace();
      case "usableSpace" -> getUsableSpace();
      case "unallocatedSpace" -> getUnallocatedSpace();
      default -> throw new UnsupportedOperationException("a volume has no attribute " + attribute);
    };
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof VolumeStore that && root.equals(that.root);
  }

  @Override
  public int hashCode() {
    return name().hashCode();
  }

  @Override
  public String toString() {
    return root.getFileSystem().toString();
  }
}
