package io.mortar.client;

import io.mortar.protocol.fop.Iatt;
import java.time.Instant;

/** A file's attributes at one moment. */
public final class FileStatus {
  /** What kind of file it is. */
  public enum Type {
    /** A regular file. */
    FILE,
    /** A directory. */
    DIRECTORY,
    /** A symbolic link. */
    SYMLINK,
    /** A device, a named pipe or a socket. */
    SPECIAL
  }

  private final Iatt file;

  FileStatus(Iatt file) {
    this.file = file;
  }

  /** The file's identity, which renames and moves keep, and by which events name it. */
  public FileId id() {
    return FileId.of(file.gfid());
  }

  /** The kind of file. */
  public Type type() {
    return switch (file.type()) {
      case Iatt.REGULAR -> Type.FILE;
      case Iatt.DIRECTORY -> Type.DIRECTORY;
      case Iatt.SYMLINK -> Type.SYMLINK;
      default -> Type.SPECIAL;
    };
  }

  /** The twelve permission bits, as {@code chmod} takes them. */
  public int permissions() {
    return file.permissions();
  }

  /** The number of hard links. */
  public int links() {
    return file.nlink();
  }

  /** The owner. */
  public int uid() {
    return file.uid();
  }

  /** The group. */
  public int gid() {
    return file.gid();
  }

  /** In bytes. */
  public long size() {
    return file.size();
  }

  /** The bytes that it takes on its brick, which holes do not. */
  public long allocated() {
    return file.blocks() * Iatt.BLOCK_BYTES;
  }

  /** When it was last read, if the volume records that. */
  public Instant accessed() {
    return file.atime();
  }

  /** When the content last changed. */
  public Instant modified() {
    return file.mtime();
  }

  /** When the content or an attribute last changed. */
  public Instant changed() {
    return file.ctime();
  }

  @Override
  public String toString() {
    return "%s %s %04o %d bytes".formatted(id(), type(), permissions(), size());
  }
}
