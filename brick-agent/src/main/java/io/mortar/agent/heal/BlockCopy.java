package io.mortar.agent.heal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Copies the blocks in which sinks differ from a source of the same size. Clients write to all of
 * them meanwhile, so a block that has been made equal stays so, or is blamed anew.
 */
record BlockCopy(SetLink link, Gfid file, int source, List<Integer> sinks) {
  /** Writers wait for one span at most. */
  private static final int SPAN_BYTES = 4 << 20;

  private static final int BLOCK_BYTES = 256 << 10;
  private static final int PAGE_BYTES = 4096;
  private static final byte[] ZEROES = new byte[PAGE_BYTES];

  void run(long size) {
    for (long start = nextData(0); start < size; start = nextData(start + SPAN_BYTES)) {
      long length = Math.min(SPAN_BYTES, size - start);
      try (var _ = SetLock.range(link, file, start, length)) {
        for (long at = start; at < start + length; at += BLOCK_BYTES) {
          copy(at, (int) Math.min(BLOCK_BYTES, start + length - at));
        }
      }
    }
  }

  /** Passes over what is a hole in every copy. */
  private long nextData(long from) {
    return link
        .askEach(involved(), new Fop.Seek(file, Fop.ANONYMOUS_FD, from, false), Dict.EMPTY)
        .values()
        .stream()
        .mapToLong(
            reply ->
                reply.failedWith(Errno.ENXIO)
                    ? Long.MAX_VALUE
                    : reply.expect(Body.Offset.class).offset())
        .min()
        .orElseThrow();
  }

  private void copy(long offset, int length) {
    Map<Integer, Body> sums = new HashMap<>();
    link.askEach(involved(), new Fop.Rchecksum(file, Fop.ANONYMOUS_FD, offset, length), Dict.EMPTY)
        .forEach((replica, reply) -> sums.put(replica, reply.expect(Body.class)));
    List<Integer> differing =
        sinks.stream().filter(sink -> !Objects.equals(sums.get(sink), sums.get(source))).toList();
    if (differing.isEmpty()) {
      return;
    }
    byte[] data =
        ((Body.Data) link.call(source, new Fop.Read(file, Fop.ANONYMOUS_FD, offset, length, 0)))
            .bytes()
            .array();
    for (int from = 0; from < data.length; ) {
      boolean hole = isZeroPage(data, from);
      int to = from;
      while (to < data.length && isZeroPage(data, to) == hole) {
        to = Math.min(data.length, to + PAGE_BYTES);
      }
      link.callEach(
          differing,
          hole
              ? new Fop.Discard(file, Fop.ANONYMOUS_FD, offset + from, to - from)
              : new Fop.Write(
                  file,
                  Fop.ANONYMOUS_FD,
                  offset + from,
                  Bytes.wrap(Arrays.copyOfRange(data, from, to)),
                  0));
      from = to;
    }
  }

  private List<Integer> involved() {
    return Stream.concat(Stream.of(source), sinks.stream()).toList();
  }

  private static boolean isZeroPage(byte[] data, int from) {
    int length = Math.min(PAGE_BYTES, data.length - from);
    return Arrays.equals(data, from, from + length, ZEROES, 0, length);
  }
}
