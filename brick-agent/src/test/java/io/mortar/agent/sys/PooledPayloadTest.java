package io.mortar.agent.sys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.protocol.PooledPayload;
import io.mortar.protocol.xdr.XdrReader;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.file.Path;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PooledPayloadTest {
  private static final int LENGTH = 2 * PooledPayload.BYTES_MIN + 3;

  @TempDir Path temporary;
  private final byte[] content = new byte[LENGTH];

  @BeforeEach
  void fillContent() {
    new Random(1).nextBytes(content);
  }

  @Test
  void goesFromARecordToAFileAndBackUpToItsEnd() {
    ByteBuf record = Unpooled.directBuffer().writeInt(7).writeBytes(content);
    var in = new XdrReader(record);
    in.int32();
    var received = (PooledPayload) in.restInPlace();
    record.release();

    try (Fd fd = Place.of(temporary.resolve("f")).createRegular(0600)) {
      fd.write(10, received);
      received.take().release();
      PooledPayload read = fd.readPooled(10, LENGTH + 100);

      assertThat(read.toBytes().array()).isEqualTo(content);
      assertThat(read.take().release()).isTrue();
    }
    assertThat(record.refCnt()).isZero();
  }

  @Test
  void cannotBeWrittenOnceItsBufferHasGoneBack() {
    var payload = new PooledPayload(Unpooled.directBuffer().writeBytes(content));
    payload.take().release();

    try (Fd fd = Place.of(temporary.resolve("f")).createRegular(0600)) {
      assertThatThrownBy(() -> fd.write(0, payload)).isInstanceOf(IllegalStateException.class);
      assertThat(fd.stat().size()).isZero();
    }
    assertThat(payload.length()).isEqualTo(LENGTH);
  }
}
