package io.mortar.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.TooLongFrameException;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

class RecordDecoderTest {
  private static final int LAST = Integer.MIN_VALUE;
  private final EmbeddedChannel channel = new EmbeddedChannel(new RecordDecoder());

  @Test
  void joinsFragmentsThatArriveByteByByte() {
    for (byte each :
        HexFormat.of().parseHex("00000002aabb" + "00000000" + "80000001cc" + "80000001dd")) {
      channel.writeInbound(Unpooled.wrappedBuffer(new byte[] {each}));
    }
    assertThat(ByteBufUtil.hexDump(channel.<ByteBuf>readInbound())).isEqualTo("aabbcc");
    assertThat(ByteBufUtil.hexDump(channel.<ByteBuf>readInbound())).isEqualTo("dd");
    assertThat(channel.finish()).isFalse();
  }

  @Test
  void findsTheSameRecordsWhereverTheInputIsCutAndKeepsNoBuffer() {
    byte[] input =
        HexFormat.of().parseHex("80000002aabb" + "80000000" + "00000001cc" + "80000002ddee");
    for (int cut = 0; cut <= input.length; cut++) {
      ByteBuf first = Unpooled.buffer().writeBytes(input, 0, cut);
      ByteBuf second = Unpooled.buffer().writeBytes(input, cut, input.length - cut);
      channel.writeInbound(first, second);
      for (String expected : List.of("aabb", "", "ccddee")) {
        ByteBuf record = channel.readInbound();
        assertThat(ByteBufUtil.hexDump(record)).isEqualTo(expected);
        record.release();
      }
      assertThat(first.refCnt() + second.refCnt()).isZero();
    }
    assertThat(channel.finish()).isFalse();
  }

  @Test
  void takesARecordOfExactlyTheLimit() {
    int size = RecordDecoder.RECORD_BYTES_MAX;
    channel.writeInbound(Unpooled.buffer().writeInt(LAST | size).writeZero(size));
    assertThat(channel.<ByteBuf>readInbound().readableBytes()).isEqualTo(size);
  }

  @Test
  void refusesAnOversizedRecordFromItsFirstWordAndReadsNoMore() {
    assertThatThrownBy(
            () ->
                channel.writeInbound(Unpooled.copyInt(LAST | (RecordDecoder.RECORD_BYTES_MAX + 1))))
        .isInstanceOf(TooLongFrameException.class);
    assertThat(channel.writeInbound(Unpooled.copyInt(LAST | 4, 7))).isFalse();
  }

  @Test
  void cutsALargeRecordShortAndGoesOn() {
    RecordDecoder.takeLargeRecords(channel);
    int pieces = 70;
    ByteBuf piece = Unpooled.wrappedBuffer(new byte[1 << 20]);
    channel.writeInbound(Unpooled.copyInt(LAST | (pieces << 20)));
    for (int i = 0; i < pieces; i++) {
      channel.writeInbound(piece.retainedDuplicate());
    }
    channel.writeInbound(Unpooled.copyInt(LAST | 4, 7));

    ByteBuf large = channel.readInbound();
    assertThat(large.readableBytes()).isStrictlyBetween(RecordDecoder.DATA_BYTES_MAX, pieces << 20);
    large.release();
    assertThat(channel.<ByteBuf>readInbound().readInt()).isEqualTo(7);
    assertThatThrownBy(() -> channel.writeInbound(Unpooled.copyInt(-1)))
        .isInstanceOf(TooLongFrameException.class);
  }

  @Test
  void refusesEndlessFragments() {
    assertThatThrownBy(
            () -> channel.writeInbound(Unpooled.buffer().writeZero(2000 * Integer.BYTES)))
        .isInstanceOf(TooLongFrameException.class);
  }
}
