package io.mortar.client.internal.cache.data;

import io.mortar.protocol.Bytes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;

/** Bytes that were written, by offset. A later write replaces what it overlaps. Not locked. */
final class Extents {
  /** What an extent takes beside its data. */
  static final int EXTENT_BYTES = 128;

  record Run(long offset, Bytes bytes) {
    byte[] data() {
      return bytes.array();
    }
  }

  private final NavigableMap<Long, byte[]> extents = new TreeMap<>();
  private long bytes;

  long bytes() {
    return bytes;
  }

  /** Keeps the array, which must not change. */
  void write(long offset, byte[] data) {
    long end = offset + data.length;
    for (Run old : overlapping(offset, end)) {
      int length = old.data().length;
      extents.remove(old.offset());
      bytes -= EXTENT_BYTES + length;
      if (old.offset() < offset) {
        put(old.offset(), Arrays.copyOf(old.data(), (int) (offset - old.offset())));
      }
      if (old.offset() + length > end) {
        put(end, Arrays.copyOfRange(old.data(), (int) (end - old.offset()), length));
      }
    }
    put(offset, data);
  }

  boolean covers(long offset, long end) {
    long next = offset;
    for (Run run : overlapping(offset, end)) {
      if (run.offset() > next) {
        return false;
      }
      next = run.offset() + run.data().length;
    }
    return next >= end;
  }

  /** Copies what it has of the range that the buffer stands for. */
  void overlay(long offset, byte[] buffer) {
    overlapping(offset, offset + buffer.length)
        .forEach(run -> copy(run.data(), run.offset(), buffer, offset));
  }

  /** Everything in order, with neighbours joined up to that length. */
  List<Run> runs(int lengthMax) {
    List<Run> runs = new ArrayList<>();
    long start = 0;
    long end = 0;
    for (var extent : extents.entrySet()) {
      int length = extent.getValue().length;
      if (extent.getKey() != end || end - start + length > lengthMax) {
        addRun(runs, start, end);
        start = extent.getKey();
      }
      end = extent.getKey() + length;
    }
    addRun(runs, start, end);
    return runs;
  }

  /** Copies what two ranges of a file have in common. */
  static void copy(byte[] from, long fromOffset, byte[] to, long toOffset) {
    long start = Math.max(fromOffset, toOffset);
    long end = Math.min(fromOffset + from.length, toOffset + to.length);
    if (start < end) {
      System.arraycopy(
          from, (int) (start - fromOffset), to, (int) (start - toOffset), (int) (end - start));
    }
  }

  private void addRun(List<Run> runs, long start, long end) {
    if (end > start) {
      var data = new byte[(int) (end - start)];
      overlay(start, data);
      runs.add(new Run(start, Bytes.wrap(data)));
    }
  }

  private List<Run> overlapping(long offset, long end) {
    long first = Objects.requireNonNullElse(extents.floorKey(offset), offset);
    return extents.subMap(first, end).entrySet().stream()
        .filter(extent -> extent.getKey() + extent.getValue().length > offset)
        .map(extent -> new Run(extent.getKey(), Bytes.wrap(extent.getValue())))
        .toList();
  }

  private void put(long offset, byte[] data) {
    extents.put(offset, data);
    bytes += EXTENT_BYTES + data.length;
  }
}
