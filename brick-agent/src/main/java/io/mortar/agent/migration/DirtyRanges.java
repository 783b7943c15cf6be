package io.mortar.agent.migration;

import java.util.List;
import java.util.TreeMap;

/** The parts of a file that have changed, in whole blocks. */
public final class DirtyRanges {
  private static final long BLOCK_BYTES = 4096;

  /** Past this many ranges the blocks grow, so that scattered writes take bounded memory. */
  private static final int RANGES_MAX = 65_536;

  /** From {@code start} up to, but not including, {@code end}. */
  public record Range(long start, long end) {}

  private TreeMap<Long, Long> endByStart = new TreeMap<>();
  private final long finestBytes;
  private long blockBytes;

  DirtyRanges() {
    this(BLOCK_BYTES);
  }

  DirtyRanges(long finestBytes) {
    this.finestBytes = finestBytes;
    blockBytes = finestBytes;
  }

  /** A length that overflows means to the end of the file. */
  void add(long offset, long length) {
    if (offset < 0 || length <= 0) {
      return;
    }
    long start = offset - offset % blockBytes;
    long end =
        length >= Long.MAX_VALUE - blockBytes - offset
            ? Long.MAX_VALUE
            : Math.ceilDiv(offset + length, blockBytes) * blockBytes;
    for (var touching = endByStart.floorEntry(end);
        touching != null && touching.getValue() >= start;
        touching = endByStart.floorEntry(end)) {
      start = Math.min(start, touching.getKey());
      end = Math.max(end, touching.getValue());
      endByStart.remove(touching.getKey());
    }
    endByStart.put(start, end);
    if (endByStart.size() > RANGES_MAX) {
      coarsen();
    }
  }

  boolean overlaps(long offset, long length) {
    if (offset < 0 || length <= 0) {
      return false;
    }
    var last = endByStart.lowerEntry(offset + Math.min(length, Long.MAX_VALUE - offset));
    return last != null && last.getValue() > offset;
  }

  /** Gives the ranges in order, and forgets them. */
  List<Range> take() {
    List<Range> ranges =
        endByStart.entrySet().stream()
            .map(range -> new Range(range.getKey(), range.getValue()))
            .toList();
    endByStart = new TreeMap<>();
    blockBytes = finestBytes;
    return ranges;
  }

  private void coarsen() {
    long coarser = blockBytes * 16;
    List<Range> ranges = take();
    blockBytes = coarser;
    ranges.forEach(range -> add(range.start(), range.end() - range.start()));
  }
}
