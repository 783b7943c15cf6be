package io.mortar.agent.sys;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.FopException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** Reads a directory from a position on, through a descriptor of its own. */
public final class DirectoryReader implements AutoCloseable {
  private static final int BATCH_BYTES = 8192;

  /**
   * One entry.
   *
   * @param next the position after it, which stays valid while the directory changes
   * @param type as {@code d_type}
   */
  public record Item(Bytes name, long inode, long next, int type) {
    public boolean isDotOrDotDot() {
      byte[] bytes = name.array();
      return bytes.length <= 2 && bytes[0] == '.' && bytes[bytes.length - 1] == '.';
    }
  }

  private final Fd fd;
  private final Queue<Item> batch = new ArrayDeque<>();

  public DirectoryReader(Fd directory, long position) {
    fd = directory.at(".").openDirectory();
    try {
      if (position != 0) {
        fd.position(position);
      }
    } catch (FopException e) {
      fd.close();
      throw e;
    }
  }

  /** Every name but "." and "..". */
  public static List<Bytes> names(Fd directory) {
    List<Bytes> names = new ArrayList<>();
    try (var reader = new DirectoryReader(directory, 0)) {
      for (Item item = reader.next(); item != null; item = reader.next()) {
        if (!item.isDotOrDotDot()) {
          names.add(item.name());
        }
      }
    }
    return names;
  }

  /** Null at the end. */
  public @Nullable Item next() {
    if (batch.isEmpty()) {
      Scratch s = Scratch.get();
      long length = Libc.GETDENTS64.call(s, fd.number(), s.buffer(), BATCH_BYTES, 0, 0);
      // The offsets are those of struct linux_dirent64.
      for (int at = 0; at < length; at += s.int16(at + 16)) {
        batch.add(new Item(s.stringAt(at + 19), s.int64(at), s.int64(at + 8), s.int8(at + 18)));
      }
    }
    return batch.poll();
  }

  @Override
  public void close() {
    fd.close();
  }
}
