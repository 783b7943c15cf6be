package io.mortar.agent.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.protocol.rpc.RecordDecoder;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.TooLongFrameException;
import org.junit.jupiter.api.Test;

class UnfinishedRecordsTest {
  private static final int RECORD_BYTES = 1 << 20;

  private final UnfinishedRecords roomForTwo = new UnfinishedRecords(2 * RECORD_BYTES);

  @Test
  void oldestMakesRoomForOthers() {
    EmbeddedChannel oldest = stalled();
    EmbeddedChannel younger = stalled();

    stalled();

    assertThatThrownBy(oldest::checkException).isInstanceOf(TooLongFrameException.class);
    assertThat(finish(oldest)).isFalse();
    assertThat(finish(younger)).isTrue();
  }

  @Test
  void finishedRecordsAndClosedConnectionsNoLongerCount() {
    EmbeddedChannel oldest = stalled();
    finish(stalled());
    stalled().close();

    stalled();

    assertThat(finish(oldest)).isTrue();
  }

  @Test
  void aBurstOfNewcomersEndsNoWorkingClient() {
    EmbeddedChannel working = stalled();
    finish(working);
    working.releaseInbound();
    beginRecord(working);

    for (int i = 0; i < 5; i++) {
      stalled();
    }

    assertThat(finish(working)).isTrue();
  }

  private EmbeddedChannel stalled() {
    var decoder = new RecordDecoder();
    return beginRecord(new EmbeddedChannel(decoder, roomForTwo.watch(decoder)));
  }

  private static EmbeddedChannel beginRecord(EmbeddedChannel channel) {
    channel.writeInbound(
        Unpooled.buffer().writeInt(Integer.MIN_VALUE | RECORD_BYTES).writeZero(RECORD_BYTES - 1));
    return channel;
  }

  private static boolean finish(EmbeddedChannel channel) {
    return channel.writeInbound(Unpooled.buffer().writeZero(1));
  }
}
