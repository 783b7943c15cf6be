package io.mortar.protocol.xdr;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.protocol.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class XdrTest {
  /** Lengths on both sides of where the reader's window ends, and of what the writer copies. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 500, 1011, 1012, 1013, 1017, 1021, 2041, 4096, 4097, 70_001})
  void fieldsOfAnyLengthAndAlignmentComeBackAsTheyWereWritten(int length) {
    byte[] data = new byte[length];
    new Random(length).nextBytes(data);
    Bytes field = Bytes.wrap(data);
    Consumer<XdrWriter> content =
        out ->
            out.int32(-2)
                .sized(0, _ -> out.raw(field).int64(Long.MIN_VALUE + 0x80ff_ffffL).opaque(field))
                .raw(field)
                .int32(7);
    ByteBuf expected =
        Unpooled.buffer()
            .writeInt(-2)
            .writeInt(2 * length + 12 + (-length & 3))
            .writeBytes(data)
            .writeLong(Long.MIN_VALUE + 0x80ff_ffffL)
            .writeInt(length)
            .writeBytes(data)
            .writeZero(-length & 3)
            .writeBytes(data)
            .writeInt(7);
    ByteBuf buffer = XdrWriter.encode(ByteBufAllocator.DEFAULT, content);
    Bytes bytes = XdrWriter.encode(content);

    assertThat(buffer).isEqualTo(expected);
    assertThat(bytes.array()).isEqualTo(ByteBufUtil.getBytes(expected));
    for (XdrReader in : List.of(new XdrReader(buffer), new XdrReader(bytes))) {
      assertThat(in.int32()).isEqualTo(-2);
      assertThat(in.int32()).isEqualTo(in.remaining() - length - Integer.BYTES);
      assertThat(in.raw(length)).isEqualTo(field);
      assertThat(in.int64()).isEqualTo(Long.MIN_VALUE + 0x80ff_ffffL);
      assertThat(in.opaque()).isEqualTo(field);
      in.skip(length);
      assertThatThrownBy(() -> in.raw(5)).isInstanceOf(XdrException.class);
      assertThatThrownBy(() -> in.skip(-1)).isInstanceOf(XdrException.class);
      assertThat(in.int32()).isEqualTo(7);
      assertThatThrownBy(in::int32).isInstanceOf(XdrException.class);
    }
    buffer.release();
  }
}
