package io.mortar.client.nio;

import io.mortar.client.Volume;
import io.mortar.client.VolumeException;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Calls the volume of a path, and turns its refusals into the exceptions of {@link Files}. */
final class Failures {
  interface Query<R> {
    R ask(Volume volume) throws IOException;
  }

  interface Action {
    void perform(Volume volume) throws IOException;
  }

  private Failures() {}

  static <R> R get(VolumePath path, Query<R> query) throws IOException {
    try {
      return query.ask(path.getFileSystem().volume());
    } catch (VolumeException e) {
      throw of(e, path, null);
    }
  }

  static void run(VolumePath path, Action action) throws IOException {
    run(path, null, action);
  }

  static void run(VolumePath path, @Nullable Path other, Action action) throws IOException {
    try {
      action.perform(path.getFileSystem().volume());
    } catch (VolumeException e) {
      throw of(e, path, other);
    }
  }

  /** The refusal stays as the cause, for its errno. */
  static FileSystemException of(VolumeException refusal, Path path, @Nullable Path otherPath) {
    String file = path.toString();
    String other = otherPath == null ? null : otherPath.toString();
    return because(
        refusal,
        switch (refusal.errno()) {
          case Errno.ENOENT, Errno.ESTALE -> new NoSuchFileException(file, other, null);
          case Errno.EEXIST -> new FileAlreadyExistsException(file, other, null);
          case Errno.EACCES -> new AccessDeniedException(file, other, null);
          case Errno.ENOTEMPTY -> new DirectoryNotEmptyException(other == null ? file : other);
          case Errno.ENOTDIR -> new NotDirectoryException(file);
          default -> new FileSystemException(file, other, Errno.describe(refusal.errno()));
        });
  }

  private static FileSystemException because(VolumeException cause, FileSystemException failure) {
    failure.initCause(cause);
    return failure;
  }
}
