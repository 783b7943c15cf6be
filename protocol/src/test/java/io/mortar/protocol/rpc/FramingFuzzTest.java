package io.mortar.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.TooLongFrameException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.MethodSource;

class FramingFuzzTest {
  static Stream<byte[]> seeds() {
    return Stream.of(
            "80000002aabb80000000",
            "00000002aabb0000000080000001cc80000001dd",
            "80000001aaffffffff",
            "80100000aa")
        .map(HexFormat.of()::parseHex);
  }

  @MethodSource("seeds")
  @FuzzTest
  void recordsDoNotDependOnHowTheBytesArrive(byte[] stream) {
    List<String> atOnce = decode(stream, stream.length);

    assertThat(decode(stream, 1)).isEqualTo(atOnce);
    assertThat(decode(stream, 7)).isEqualTo(atOnce);
  }

  private static List<String> decode(byte[] stream, int step) {
    var channel = new EmbeddedChannel(new RecordDecoder());
    List<String> outcome = new ArrayList<>();
    try {
      for (int at = 0; at < stream.length; at += step) {
        channel.writeInbound(
            Unpooled.buffer().writeBytes(stream, at, Math.min(step, stream.length - at)));
      }
    } catch (TooLongFrameException _) {
      outcome.add("refused");
    }
    for (ByteBuf record = channel.readInbound(); record != null; record = channel.readInbound()) {
      outcome.add(ByteBufUtil.hexDump(record));
      record.release();
    }
    assertThat(channel.finish()).isFalse();
    return outcome;
  }
}
