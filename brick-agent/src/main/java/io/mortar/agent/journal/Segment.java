package io.mortar.agent.journal;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import io.mortar.protocol.Bytes;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * One memory-mapped file of the journal. It is a magic word and a version, then frames (length,
 * CRC-32C, content), then an end word and zeroes. A reader can tell every cut and every change from
 * what a killed writer leaves.
 */
final class Segment implements AutoCloseable {
  /** What reading finds after the last whole frame. */
  enum Ending {
    OPEN,
    /** The writer went on to another segment, or tried to. */
    CONTINUED,
    DAMAGED
  }

  private static final int MAGIC = 0x4d52544a;

  /** The upper half is the complement of the lower, so that damage does not look like a version. */
  private static final int VERSION = ~2 << 16 | 2;

  /** It has no end word, so its frames may reach to the end of the file. */
  private static final int FIRST_VERSION = 1;

  private static final int HEADER_BYTES = 8;
  private static final int PAGE_BYTES = 4096;
  private static final ByteBuffer ZEROES = ByteBuffer.allocateDirect(128 << 10);
  private static final int END_OPEN = 0;
  private static final int END_CONTINUED = 0xc0471b0e;

  /** Masks the length of a frame while it is written, and makes it negative. */
  private static final int UNFINISHED = 0x95a36c5d;

  private final Arena arena;
  private final ByteBuffer out;

  private Segment(Arena arena, ByteBuffer out) {
    this.arena = arena;
    this.out = out;
  }

  static int bytesFor(Bytes frame) {
    return HEADER_BYTES + frame.length();
  }

  /** The file appears with its header or not at all. */
  static Segment create(Path file, int bytesWanted, Bytes firstFrame) throws IOException {
    Path draft = file.resolveSibling("draft");
    int size = Math.max(bytesWanted, HEADER_BYTES + bytesFor(firstFrame) + Integer.BYTES);
    return draft(draft, size).publish(draft, file);
  }

  /** An empty one, under a name that readers ignore. */
  @SuppressWarnings("MustBeClosedChecker") // close() does
  static Segment draft(Path draft, int size) throws IOException {
    Arena arena = Arena.ofShared();
    try {
      try (FileChannel channel = FileChannel.open(draft, CREATE, TRUNCATE_EXISTING, READ, WRITE)) {
        // Real zeroes reserve the space: a store into a hole on a full disk would kill the process.
        for (int left = size; left > 0; ) {
          left -= channel.write(ZEROES.slice(0, Math.min(left, ZEROES.capacity())));
        }
        ByteBuffer out = channel.map(FileChannel.MapMode.READ_WRITE, 0, size, arena).asByteBuffer();
        return new Segment(arena, out.putInt(MAGIC).putInt(VERSION));
      }
    } catch (IOException e) {
      arena.close();
      Files.deleteIfExists(draft);
      throw e;
    }
  }

  /** Gives a draft its real name, or else closes and deletes it. */
  Segment publish(Path draft, Path file) throws IOException {
    try {
      Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
      return this;
    } catch (IOException e) {
      close();
      Files.deleteIfExists(draft);
      throw e;
    }
  }

  /** Takes an empty segment's page faults now, so that appending does not. */
  void touchPages() {
    for (int at = out.position(); at < out.limit(); at += PAGE_BYTES) {
      out.put(at, (byte) 0);
    }
  }

  /** Gives every whole frame, in order. */
  static Ending read(Path file, Consumer<Bytes> frames) throws IOException {
    try (var in = new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
      int magic = in.readInt();
      int version = in.readInt();
      if (magic == MAGIC && (version == VERSION || version == FIRST_VERSION)) {
        return readFrames(in, Files.size(file) - HEADER_BYTES, version, frames);
      }
      if (magic == MAGIC && version >>> 16 == (~version & 0xffff)) {
        throw new IOException(file + " was written by a newer Mortar. Upgrade this one.");
      }
      return Ending.DAMAGED;
    } catch (EOFException _) {
      return Ending.DAMAGED;
    }
  }

  boolean hasRoomFor(Bytes frame) {
    return out.remaining() >= bytesFor(frame) + Integer.BYTES;
  }

  void append(Bytes frame) {
    int at = out.position();
    out.putInt(frame.length() ^ UNFINISHED);
    VarHandle.storeStoreFence();
    out.putInt(frame.checksum()).put(frame.array());
    VarHandle.storeStoreFence();
    out.putInt(at, frame.length());
  }

  /** Tells a reader that the journal is incomplete unless another segment follows. */
  void markContinued() {
    out.putInt(out.position(), END_CONTINUED);
  }

  @Override
  public void close() {
    arena.close();
  }

  private static Ending readFrames(
      DataInputStream in, long bytes, int version, Consumer<Bytes> frames) throws IOException {
    for (long left = bytes; version != FIRST_VERSION || left >= HEADER_BYTES; ) {
      int length = in.readInt();
      if (length <= 0) {
        return version == FIRST_VERSION && length == END_OPEN ? Ending.OPEN : ending(length, in);
      }
      left -= HEADER_BYTES + (long) length;
      if (left < 0) {
        return Ending.DAMAGED;
      }
      int checksum = in.readInt();
      Bytes frame = Bytes.wrap(in.readNBytes(length));
      if (frame.checksum() != checksum) {
        return Ending.DAMAGED;
      }
      frames.accept(frame);
    }
    return Ending.OPEN;
  }

  /** An unfinished frame was never acknowledged. Anything beyond it was. */
  private static Ending ending(int word, DataInputStream in) throws IOException {
    if (word != END_OPEN && word != END_CONTINUED) {
      in.skipNBytes((long) Integer.BYTES + (word ^ UNFINISHED));
    }
    byte[] zeroes = new byte[4096];
    byte[] block = new byte[zeroes.length];
    for (int count = in.read(block); count > 0; count = in.read(block)) {
      if (!Arrays.equals(block, 0, count, zeroes, 0, count)) {
        return Ending.DAMAGED;
      }
    }
    return word == END_CONTINUED ? Ending.CONTINUED : Ending.OPEN;
  }
}
