package io.mortar.agent.migration;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.BitSet;
import java.util.List;
import java.util.TreeMap;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

class DirtyRangesTest {
  private static final int BLOCK = 4096;

  @Property(seed = "1", tries = 200)
  void coversExactlyTheBlocksThatWereWritten(
      @ForAll @Size(max = 40) List<@IntRange(max = 500_000) Integer> numbers) {
    var dirty = new DirtyRanges();
    var written = new BitSet();
    for (int i = 0; i + 1 < numbers.size(); i += 2) {
      int offset = numbers.get(i);
      int length = 1 + numbers.get(i + 1) % 20_000;
      dirty.add(offset, length);
      written.set(offset / BLOCK, (offset + length - 1) / BLOCK + 1);
    }
    var covered = new BitSet();
    long previousEnd = -1;
    for (DirtyRanges.Range range : dirty.take()) {
      assertThat(range.start()).isGreaterThan(previousEnd);
      covered.set((int) (range.start() / BLOCK), (int) (range.end() / BLOCK));
      previousEnd = range.end();
    }
    assertThat(covered).isEqualTo(written);
    assertThat(dirty.take()).isEmpty();
  }

  @Test
  void truncationReachesToTheEndWithoutOverflow() {
    var dirty = new DirtyRanges();
    dirty.add(1L << 40, 1);
    dirty.add(5000, Long.MAX_VALUE);
    assertThat(dirty.take()).containsExactly(new DirtyRanges.Range(BLOCK, Long.MAX_VALUE));
  }

  @Test
  void scatteredWritesStayBoundedAndCovered() {
    var dirty = new DirtyRanges();
    for (long write = 0; write < 200_000; write++) {
      dirty.add(write * 3 * BLOCK, 1);
    }
    List<DirtyRanges.Range> ranges = dirty.take();
    assertThat(ranges).hasSizeLessThanOrEqualTo(65_536);
    var starts = new TreeMap<Long, Long>();
    ranges.forEach(range -> starts.put(range.start(), range.end()));
    for (long write = 0; write < 200_000; write++) {
      assertThat(starts.floorEntry(write * 3 * BLOCK).getValue()).isGreaterThan(write * 3 * BLOCK);
    }
  }
}
