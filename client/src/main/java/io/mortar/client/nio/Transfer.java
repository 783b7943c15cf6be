package io.mortar.client.nio;

import static java.util.Objects.requireNonNull;

import io.mortar.client.FileStatus;
import io.mortar.client.Handle;
import io.mortar.client.VolumeException;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.AtomicMoveNotSupportedException;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** A copy or a move, within a volume or between two. */
record Transfer(VolumePath source, VolumePath target, List<CopyOption> options) {
  static Transfer of(
      Path source, Path target, Set<? extends CopyOption> known, CopyOption... options) {
    for (CopyOption option : options) {
      if (!known.contains(requireNonNull(option))) {
        throw new UnsupportedOperationException("Unsupported option: " + option);
      }
    }
    return new Transfer(VolumePath.of(source), VolumePath.of(target), List.of(options));
  }

  void copy() throws IOException {
    PosixView from = view(source, !options.contains(LinkOption.NOFOLLOW_LINKS));
    FileStatus file = from.readAttributes().file();
    if (!isAlreadyThere(file)) {
      duplicate(from, file, options.contains(StandardCopyOption.COPY_ATTRIBUTES));
    }
  }

  void move() throws IOException {
    boolean oneVolume = source.getFileSystem().equals(target.getFileSystem());
    if (options.contains(StandardCopyOption.ATOMIC_MOVE)) {
      if (!oneVolume) {
        throw new AtomicMoveNotSupportedException(
            source.toString(), target.toString(), "They are in two volumes");
      }
      rename();
      return;
    }
    PosixView from = view(source, false);
    FileStatus file = from.readAttributes().file();
    if (isAlreadyThere(file)) {
      return;
    }
    if (oneVolume) {
      // A rename replaces in one step, but only a file by a file or a directory by a directory.
      if (existing().filter(old -> isDirectory(old) != isDirectory(file)).isPresent()) {
        Files.delete(target);
      }
      rename();
    } else if (isDirectory(file)
        && !Failures.get(source, volume -> volume.list(source.text())).isEmpty()) {
      throw new DirectoryNotEmptyException(source.toString());
    } else {
      duplicate(from, file, true);
      Files.delete(source);
    }
  }

  /** Fails if another file has the name and may not be replaced. */
  private boolean isAlreadyThere(FileStatus file) throws IOException {
    Optional<FileStatus> old = existing();
    if (old.isPresent() && old.get().id().equals(file.id())) {
      return true;
    }
    if (old.isPresent() && !options.contains(StandardCopyOption.REPLACE_EXISTING)) {
      throw new FileAlreadyExistsException(target.toString());
    }
    return false;
  }

  private void rename() throws IOException {
    Failures.run(source, target, volume -> volume.rename(source.text(), target.text()));
  }

  private void duplicate(PosixView from, FileStatus file, boolean withAttributes)
      throws IOException {
    switch (file.type()) {
      case FILE -> copyContent(file);
      case DIRECTORY -> {
        makeRoom();
        Failures.run(target, volume -> volume.mkdir(target.text(), file.permissions()));
      }
      case SYMLINK -> {
        Path pointsTo = Files.readSymbolicLink(source);
        makeRoom();
        Files.createSymbolicLink(target, pointsTo);
      }
      case SPECIAL ->
          throw new FileSystemException(source.toString(), null, "A special file cannot be copied");
    }
    if (withAttributes) {
      copyAttributes(from, file);
    }
  }

  /** The source is opened first, so that one which cannot be read costs nobody the target. */
  private void copyContent(FileStatus file) throws IOException {
    try (FileChannel in = FileChannel.open(source)) {
      makeRoom();
      FileChannel out =
          FileChannel.open(
              target,
              Set.of(StandardOpenOption.WRITE, StandardOpenOption.CREATE_NEW),
              PosixFilePermissions.asFileAttribute(Modes.permissions(file.permissions())));
      try (out) {
        in.transferTo(0, Long.MAX_VALUE, out);
        out.force(true);
      } catch (IOException e) {
        try {
          Files.delete(target);
        } catch (IOException also) {
          e.addSuppressed(also);
        }
        throw e;
      }
    }
  }

  private void copyAttributes(PosixView from, FileStatus file) throws IOException {
    PosixView to = view(target, false);
    if (file.type() != FileStatus.Type.SYMLINK) {
      var xattrs = new UserView(from);
      for (String name : xattrs.list()) {
        new UserView(to).write(name, ByteBuffer.wrap(xattrs.get(name)));
      }
    }
    Failures.run(
        target,
        volume -> {
          Handle copy = to.handle(volume);
          copy.setTimes(file.accessed(), file.modified());
          if (giveAway(copy, file) && file.type() != FileStatus.Type.SYMLINK) {
            copy.chmod(file.permissions());
          }
        });
  }

  /** Only root may. As with {@code cp -p}, anybody else keeps the copy, without its setuid bit. */
  private static boolean giveAway(Handle copy, FileStatus model) throws VolumeException {
    try {
      copy.chown(model.uid(), model.gid());
      return true;
    } catch (VolumeException e) {
      if (e.errno() != Errno.EPERM) {
        throw e;
      }
      return false;
    }
  }

  private void makeRoom() throws IOException {
    if (options.contains(StandardCopyOption.REPLACE_EXISTING)) {
      Files.deleteIfExists(target);
    }
  }

  private Optional<FileStatus> existing() throws IOException {
    try {
      return Optional.of(view(target, false).readAttributes().file());
    } catch (NoSuchFileException _) {
      return Optional.empty();
    }
  }

  private static boolean isDirectory(FileStatus file) {
    return file.type() == FileStatus.Type.DIRECTORY;
  }

  private static PosixView view(VolumePath path, boolean follow) {
    return new PosixView("posix", path, follow ? List.of() : List.of(LinkOption.NOFOLLOW_LINKS));
  }
}
