package io.mortar.agent.simulation;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** One copy of a file's data: a sparse file with a number at the start of some of its blocks. */
final class Copy {
  static final int BLOCK_BYTES = 4096;

  /** By offset. */
  final NavigableMap<Long, Long> cells = new TreeMap<>();

  /** Higher for a copy that was installed later. */
  long generation;

  private Map<Long, Long> durable = Map.of();

  static Bytes encode(long value) {
    return XdrWriter.encode(out -> out.int64(value));
  }

  void write(long offset, Bytes data) {
    cells.put(offset, new XdrReader(data).int64());
  }

  long size() {
    return cells.isEmpty() ? 0 : cells.lastKey() + Long.BYTES;
  }

  void sync() {
    durable = new TreeMap<>(cells);
  }

  void loseUnsynced() {
    cells.clear();
    cells.putAll(durable);
  }
}
