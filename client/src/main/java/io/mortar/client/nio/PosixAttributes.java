package io.mortar.client.nio;

import io.mortar.client.FileId;
import io.mortar.client.FileStatus;
import java.nio.file.Files;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.UserPrincipal;
import java.util.Set;

/** A {@link FileStatus} as {@link Files} gives it out. Bricks keep no time of creation. */
record PosixAttributes(FileStatus file) implements PosixFileAttributes {
  @Override
  public UserPrincipal owner() {
    return new Principals.User(file.uid());
  }

  @Override
  public GroupPrincipal group() {
    return new Principals.Group(file.gid());
  }

  @Override
  public Set<PosixFilePermission> permissions() {
    return Modes.permissions(file.permissions());
  }

  @Override
  public FileTime lastModifiedTime() {
    return FileTime.from(file.modified());
  }

  @Override
  public FileTime lastAccessTime() {
    return FileTime.from(file.accessed());
  }

  @Override
  public FileTime creationTime() {
    return lastModifiedTime();
  }

  @Override
  public boolean isRegularFile() {
    return file.type() == FileStatus.Type.FILE;
  }

  @Override
  public boolean isDirectory() {
    return file.type() == FileStatus.Type.DIRECTORY;
  }

  @Override
  public boolean isSymbolicLink() {
    return file.type() == FileStatus.Type.SYMLINK;
  }

  @Override
  public boolean isOther() {
    return file.type() == FileStatus.Type.SPECIAL;
  }

  @Override
  public long size() {
    return file.size();
  }

  @Override
  public FileId fileKey() {
    return file.id();
  }
}
