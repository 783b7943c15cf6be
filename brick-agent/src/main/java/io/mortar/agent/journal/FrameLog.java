package io.mortar.agent.journal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.xdr.XdrException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Checksummed frames in consecutively numbered {@link Segment}s. An append is a copy into the page
 * cache: it costs no system call, survives {@code kill -9}, and may be lost in a machine crash.
 */
final class FrameLog implements Frames {
  private static final int SEGMENT_BYTES_MIN = 128 << 10;
  private static final int SEGMENT_BYTES_USUAL_MAX = 4 << 20;
  private static final String SUFFIX = ".journal";
  private static final Pattern NAME = Pattern.compile("[0-9a-f]{16}\\" + SUFFIX);

  private final Path directory;
  private final SpareSegment spare;
  private long lastNumber;
  private long bytesAppended;
  private long bytesAtClose;
  private @Nullable Segment segment;
  private boolean cut;

  /** {@code disk} makes segments ahead. */
  FrameLog(Path directory, Executor disk) throws IOException {
    this.directory = Files.createDirectories(directory);
    spare = new SpareSegment(directory, disk);
    List<Path> segments = segments();
    lastNumber = segments.isEmpty() ? 0 : numberOf(segments.getLast());
  }

  @Override
  public boolean read(Consumer<Bytes> frames) throws IOException {
    List<Path> files = segments();
    Segment.Ending ending = Segment.Ending.OPEN;
    for (int i = 0; i < files.size(); i++) {
      Path file = files.get(i);
      if (ending == Segment.Ending.DAMAGED || numberOf(file) != numberOf(files.getFirst()) + i) {
        return false;
      }
      try {
        ending = Segment.read(file, frames);
      } catch (XdrException | FopException | IllegalArgumentException e) {
        throw new IOException(
            file
                + " has a record that this Mortar cannot read. Upgrade it, or empty the file to"
                + " give up its locks and leases.",
            e);
      }
    }
    return ending == Segment.Ending.OPEN;
  }

  @Override
  public void append(Bytes frame) throws IOException {
    if (segment == null || cut || !segment.hasRoomFor(frame)) {
      segment = startSegment(frame);
    }
    segment.append(frame);
    bytesAppended += Segment.bytesFor(frame);
  }

  @Override
  public long bytesAppended() {
    return bytesAppended;
  }

  @Override
  public long cut() {
    cut = true;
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
    spare.deleteOthers();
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
    bytesAtClose = bytesAppended;
    unmap();
    spare.discard();
  }

  private void unmap() {
    if (segment != null) {
      segment.close();
      segment = null;
    }
  }

  private Segment startSegment(Bytes frame) throws IOException {
    try {
      Path file = directory.resolve(HexFormat.of().toHexDigits(lastNumber + 1) + SUFFIX);
      int size =
          Math.clamp(
              (bytesAppended - bytesAtClose) / 4, SEGMENT_BYTES_MIN, SEGMENT_BYTES_USUAL_MAX);
      Segment next = spare.take(file, frame);
      if (next == null) {
        next = Segment.create(file, size, frame);
      }
      // Not for the first, which is all that an idle brick needs.
      if (segment != null) {
        spare.order(size);
      }
      lastNumber++;
      cut = false;
      return next;
    } finally {
      // After a failure too: the mapping may be all that can still be written.
      if (segment != null) {
        segment.markContinued();
      }
      unmap();
    }
  }

  private List<Path> segments() throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files
          .filter(file -> NAME.matcher(String.valueOf(file.getFileName())).matches())
          .sorted()
          .toList();
    }
  }

  private static long numberOf(Path segment) {
    return HexFormat.fromHexDigitsToLong(String.valueOf(segment.getFileName()).replace(SUFFIX, ""));
  }
}
