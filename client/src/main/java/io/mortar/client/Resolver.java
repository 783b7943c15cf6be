package io.mortar.client;

import io.mortar.client.internal.PathText;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Walks paths, one lookup a name. Its methods throw {@link FopException}. */
record Resolver(Caller caller) {
  private static final int NAME_BYTES_MAX = 255;
  private static final int PATH_BYTES_MAX = 4096;
  private static final int SYMLINKS_MAX = 40;

  /**
   * Where a path leads.
   *
   * @param name null if it ends at the root or in dots, which no operation on a name can take
   * @param file null if only the last name is missing
   */
  record Target(@Nullable Name name, @Nullable Iatt file) {
    Name requireName() {
      if (name == null) {
        throw new FopException(Errno.EINVAL);
      }
      return name;
    }

    Name requireFree() {
      if (file != null) {
        throw new FopException(Errno.EEXIST);
      }
      return requireName();
    }

    Iatt requireFile() {
      if (file == null) {
        throw new FopException(Errno.ENOENT);
      }
      return file;
    }
  }

  /** The file that a path names, with a symlink at its end followed. */
  Gfid file(String path) {
    return walk(path, true).requireFile().gfid();
  }

  Target walk(String path, boolean followLast) {
    return walk(path, followLast, new ArrayDeque<>());
  }

  String realPath(String path, boolean followLast) {
    Deque<String> trail = new ArrayDeque<>();
    walk(path, followLast, trail).requireFile();
    return "/" + String.join("/", trail);
  }

  /** One name in a directory, with no symlink followed. */
  Target entry(Gfid directory, String word) {
    if (word.equals(".") || word.equals("..")) {
      return dots(directory, word);
    }
    var name = new Name(directory, singleName(word));
    Reply reply = caller.send(new Fop.Lookup(name, Gfid.NONE), Dict.EMPTY);
    return new Target(
        name, reply.failedWith(Errno.ENOENT) ? null : reply.expect(Body.Found.class).file());
  }

  /** Bricks look up no dots, but can tell a directory's path. */
  private Target dots(Gfid directory, String word) {
    var operations = new Operations(caller);
    Iatt self = operations.stat(directory);
    if (!self.isDirectory()) {
      throw new FopException(Errno.ENOTDIR);
    }
    if (word.equals(".") || directory.equals(Gfid.ROOT)) {
      return new Target(null, self);
    }
    Target found = walk(operations.placeOf(directory).path(), false);
    if (found.file() == null || !found.file().gfid().equals(directory)) {
      throw new FopException(Errno.ESTALE);
    }
    return new Target(null, operations.stat(found.requireName().parent()));
  }

  /** Leaves in {@code trail} the names that lead straight to the target. */
  private Target walk(String path, boolean followLast, Deque<String> trail) {
    Deque<String> ahead = new ArrayDeque<>(split(path));
    Deque<Gfid> directories = new ArrayDeque<>(List.of(Gfid.ROOT));
    int symlinks = 0;
    while (!ahead.isEmpty()) {
      String word = ahead.removeFirst();
      if (word.equals("..") && directories.size() > 1) {
        directories.removeLast();
        trail.removeLast();
      }
      if (word.equals(".") || word.equals("..")) {
        continue;
      }
      Target next = entry(directories.getLast(), word);
      if (ahead.isEmpty() && next.file() == null) {
        return next;
      }
      Iatt file = next.requireFile();
      if (file.isSymlink() && (followLast || !ahead.isEmpty())) {
        if (++symlinks > SYMLINKS_MAX) {
          throw new FopException(Errno.ELOOP);
        }
        String target = readLink(file.gfid());
        split(target).reversed().forEach(ahead::addFirst);
        while (target.startsWith("/") && directories.size() > 1) {
          directories.removeLast();
          trail.removeLast();
        }
      } else if (ahead.isEmpty() && (file.isDirectory() || !path.endsWith("/"))) {
        trail.addLast(word);
        return next;
      } else if (file.isDirectory()) {
        trail.addLast(word);
        directories.addLast(file.gfid());
      } else {
        throw new FopException(Errno.ENOTDIR);
      }
    }
    return new Target(
        null,
        caller.call(new Fop.Discover(directories.getLast()), Dict.EMPTY, Body.Found.class).file());
  }

  Optional<String> realName(String path) {
    List<String> words = split(path);
    if (words.isEmpty() || words.getLast().equals(".") || words.getLast().equals("..")) {
      throw new FopException(Errno.EINVAL);
    }
    Gfid directory =
        words.size() == 1
            ? Gfid.ROOT
            : file(String.join("/", words.subList(0, words.size() - 1)) + "/");
    return realName(directory, words.getLast());
  }

  Optional<String> realName(Gfid directory, String word) {
    String key = Keys.REAL_FILENAME_PREFIX + singleName(word).latin1();
    Reply reply = caller.send(new Fop.Getxattr(directory, Fop.NO_FD, key), Dict.EMPTY);
    return reply.failedWith(Errno.ENODATA)
        ? Optional.empty()
        : Optional.ofNullable(reply.expect(Body.Xattrs.class).xattrs().bytes(key))
            .map(name -> PathText.decode(name.withoutNul()));
  }

  String readLink(Gfid symlink) {
    return PathText.decode(
        caller
            .call(new Fop.Readlink(symlink, PATH_BYTES_MAX), Dict.EMPTY, Body.Target.class)
            .path());
  }

  private static List<String> split(String path) {
    if (path.length() > PATH_BYTES_MAX) {
      throw new FopException(Errno.ENAMETOOLONG);
    }
    if (path.indexOf(0) >= 0) {
      throw new FopException(Errno.EINVAL);
    }
    return Stream.of(path.split("/", -1)).filter(word -> !word.isEmpty()).toList();
  }

  private static Bytes singleName(String word) {
    if (word.isEmpty() || word.contains("/") || word.indexOf(0) >= 0) {
      throw new FopException(Errno.EINVAL);
    }
    Bytes name = PathText.encode(word);
    if (name.length() > NAME_BYTES_MAX) {
      throw new FopException(Errno.ENAMETOOLONG);
    }
    return name;
  }
}
