package io.mortar.agent.journal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Checksummed frames in numbered, memory-mapped segment files. An append is a copy into the page
 * cache: it costs no system call, survives {@code kill -9}, and may be lost in a machine crash.
 *
 * <p>A segment is a magic word and a format version, then frames: length, CRC-32C, content. A zero
 * length ends it.
 */
final class FrameLog implements Frames {
  private static final int MAGIC = 0x4d52544a;
  private static final int FORMAT_VERSION = 1;
  private static final int HEADER_BYTES = 8;
  private static final int SEGMENT_BYTES_MIN = 128 << 10;
  private static final int SEGMENT_BYTES_USUAL_MAX = 4 << 20;
  private static final String SUFFIX = ".journal";

  private final Path directory;
  private long lastNumber;
  private long bytesAppended;
  private @Nullable Arena mapping;
  private ByteBuffer segment = ByteBuffer.allocate(0);

  FrameLog(Path directory) throws IOException {
    this.directory = Files.createDirectories(directory);
    List<Path> segments = segments();
    lastNumber = segments.isEmpty() ? 0 : numberOf(segments.getLast());
  }

  @Override
  public boolean read(Consumer<Bytes> frames) throws IOException {
    for (Path file : segments()) {
      ByteBuffer in = ByteBuffer.wrap(Files.readAllBytes(file));
      if (in.remaining() < HEADER_BYTES || in.getLong(0) == 0) {
        continue;
      }
      if (in.getInt() != MAGIC) {
        return false;
      }
      if (in.getInt() != FORMAT_VERSION) {
        throw new IOException(file + " was written by a newer Mortar. Upgrade this one");
      }
      while (in.remaining() >= HEADER_BYTES && in.getInt(in.position()) != 0) {
        int length = in.getInt();
        int checksum = in.getInt();
        if (length < 0 || length > in.remaining()) {
          return false;
        }
        byte[] frame = new byte[length];
        in.get(frame);
        if (Bytes.wrap(frame).checksum() != checksum) {
          return false;
        }
        frames.accept(Bytes.wrap(frame));
      }
    }
    return true;
  }

  @Override
  public void append(Bytes frame) throws IOException {
    int needed = HEADER_BYTES + frame.length();
    if (segment.remaining() < needed) {
      startSegment(needed);
    }
    int at = segment.position();
    segment.position(at + Integer.BYTES).putInt(frame.checksum()).put(frame.array());
    // The length goes in last, so a killed process leaves an end, not half a frame.
    java.lang.invoke.VarHandle.storeStoreFence();
    segment.putInt(at, frame.length());
    bytesAppended += needed;
  }

  @Override
  public long bytesAppended() {
    return bytesAppended;
  }

  @Override
  public long cut() {
    close();
    return lastNumber;
  }

  /** Oldest first, so that what is left after a kill is still a whole history. */
  @Override
  public void deleteUpTo(long last) throws IOException {
    for (Path file : segments()) {
      if (numberOf(file) <= last) {
        Files.deleteIfExists(file);
      }
    }
  }

  @Override
  public void sync() throws IOException {
    for (Path file : segments()) {
      try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
        channel.force(true);
      } catch (NoSuchFileException _) {
        // A compaction has replaced it meanwhile.
      }
    }
    StateFiles.syncParent(directory.resolve(SUFFIX));
  }

  @Override
  public void close() {
    segment = ByteBuffer.allocate(0);
    if (mapping != null) {
      mapping.close();
      mapping = null;
    }
  }

  @SuppressWarnings("MustBeClosedChecker") // close() does
  private void startSegment(int frameBytes) throws IOException {
    close();
    int size =
        Math.max(
            HEADER_BYTES + frameBytes,
            Math.clamp(bytesAppended / 4, SEGMENT_BYTES_MIN, SEGMENT_BYTES_USUAL_MAX));
    Path file = directory.resolve(HexFormat.of().toHexDigits(++lastNumber) + SUFFIX);
    // Real zeroes reserve the space: a store into a hole on a full disk would kill the process.
    Files.write(file, new byte[size], StandardOpenOption.CREATE_NEW);
    try (FileChannel channel =
        FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
      Arena arena = Arena.ofShared();
      mapping = arena;
      segment =
          channel
              .map(FileChannel.MapMode.READ_WRITE, 0, size, arena)
              .asByteBuffer()
              .putLong(((long) MAGIC << 32) | FORMAT_VERSION);
    }
  }

  private List<Path> segments() throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.filter(file -> file.toString().endsWith(SUFFIX)).sorted().toList();
    }
  }

  private static long numberOf(Path segment) {
    return HexFormat.fromHexDigitsToLong(String.valueOf(segment.getFileName()).replace(SUFFIX, ""));
  }
}
