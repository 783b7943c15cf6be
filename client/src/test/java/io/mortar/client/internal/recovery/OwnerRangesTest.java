package io.mortar.client.internal.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Flock;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OwnerRangesTest {
  /** The last stands for all the bytes that follow. */
  private static final int BYTES = 16;

  @Test
  void itAgreesWithAModelOfSingleBytes() {
    var random = new Random(1);
    var ranges = new OwnerRanges();
    var model = new Flock.Type[BYTES];
    Arrays.fill(model, Flock.Type.UNLOCK);

    for (int step = 0; step < 2000; step++) {
      int start = random.nextInt(BYTES);
      int length = random.nextInt(BYTES - start);
      Flock.Type type = Flock.Type.values()[random.nextInt(3)];
      ranges.set(OwnerRanges.Run.of(new Flock(type, start, length, 0, Bytes.EMPTY), 1));
      Arrays.fill(model, start, length == 0 ? BYTES : start + length, type);

      var found = new Flock.Type[BYTES];
      for (var run : Stream.concat(ranges.held().stream(), ranges.gaps(1).stream()).toList()) {
        Flock lock = run.flock(0, Bytes.EMPTY);
        for (long at = lock.start();
            at < (lock.length() == 0 ? BYTES : lock.start() + lock.length());
            at++) {
          assertThat(found[(int) at]).as("runs overlap at step %d", step).isNull();
          found[(int) at] = lock.type();
        }
      }
      assertThat(found).as("step %d", step).isEqualTo(model);
    }
  }
}
