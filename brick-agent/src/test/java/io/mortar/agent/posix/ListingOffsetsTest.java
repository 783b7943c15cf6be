package io.mortar.agent.posix;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ListingOffsetsTest {
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 4096, 0x7fff_ffffL, (1L << 48) - 1, Long.MAX_VALUE})
  void smallOffsetsAndTheEndComeBackExactly(long offset) {
    long given = ListingOffsets.toClient(offset);

    assertThat(given).isPositive();
    assertThat(given & 0xfff).as("room for 2,048 bricks").isZero();
    assertThat(ListingOffsets.fromClient(given)).isEqualTo(offset);
    assertThat(ListingOffsets.fromClient((given & ~(1L << 62)) << 1))
        .as("from a client that had one brick")
        .isEqualTo(offset);
  }

  @Test
  void aHashComesBackSlightlyLowerAndTheStartStaysTheStart() {
    long hash = 0x5a5a_1234_9abc_def1L;

    assertThat(ListingOffsets.fromClient(ListingOffsets.toClient(hash)))
        .isBetween(hash - (1 << 15), hash);
    assertThat(ListingOffsets.fromClient(0)).isZero();
  }
}
