package io.mortar.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.RecvByteBufAllocator;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class InPlaceReadsTest {
  private static final int LAST = Integer.MIN_VALUE;
  private static final int LARGE = 128 << 10;

  private final UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(false);
  private final RecordDecoder decoder = new RecordDecoder();
  private final EmbeddedChannel channel = new EmbeddedChannel(decoder);
  private final RecvByteBufAllocator.ExtendedHandle reads =
      (RecvByteBufAllocator.ExtendedHandle)
          new InPlaceReads(channel.pipeline(), decoder).newHandle();

  @BeforeEach
  void countMemory() {
    channel.config().setAllocator(allocator);
  }

  @Test
  void theRestOfALargeRecordIsReadIntoTheRecordItself() {
    ByteBuf socket = Unpooled.buffer().writeInt(LAST | LARGE).writeZero(LARGE);
    read(socket, LARGE);

    ByteBuf rest = reads.allocate(allocator);
    assertThat(rest.writableBytes()).isEqualTo(socket.readableBytes());
    channel.writeInbound(rest.writeBytes(socket).retain());
    ByteBuf record = channel.readInbound();
    rest.setByte(rest.capacity() - 1, 7).release();

    assertThat(record.readableBytes()).isEqualTo(LARGE);
    assertThat(record.getByte(LARGE - 1)).isEqualTo((byte) 7);
    assertThat(record.release()).isTrue();
  }

  @Test
  void recordsArriveWholeHoweverTheSocketCutsThemAndNoBufferStays() {
    var random = new Random(1);
    ByteBuf socket = Unpooled.buffer();
    List<byte[]> sent = new ArrayList<>();
    for (int i = 0; i < 60; i++) {
      byte[] content = new byte[i == 0 ? 3 << 20 : random.nextInt(1 << random.nextInt(19))];
      random.nextBytes(content);
      sent.add(content);
      int first = i % 2 == 0 ? 0 : random.nextInt(content.length + 1);
      if (first > 0) {
        socket.writeInt(first).writeBytes(content, 0, first);
      }
      int second = content.length - first;
      socket.writeInt(LAST | second).writeBytes(content, first, second);
    }

    while (socket.isReadable()) {
      read(socket, random.nextInt(1 << random.nextInt(18)));
    }

    for (byte[] content : sent) {
      ByteBuf record = channel.readInbound();
      assertThat(ByteBufUtil.getBytes(record)).isEqualTo(content);
      record.release();
    }
    assertThat(channel.finish()).isFalse();
    assertThat(memoryInUse()).isZero();
  }

  @Test
  void aConnectionThatEndsInsideARecordLeavesNoBuffer() {
    ByteBuf socket = Unpooled.buffer().writeInt(LAST | LARGE).writeZero(LARGE);
    read(socket, 100);
    read(socket, 100);
    read(socket, 0);

    assertThat(channel.finish()).isFalse();
    assertThat(memoryInUse()).isZero();
  }

  @Test
  void whatHasYetToBeDecryptedIsKeptOutOfTheRecord() {
    channel.pipeline().addFirst("tls", new ChannelInboundHandlerAdapter());
    read(Unpooled.buffer().writeInt(LAST | LARGE).writeZero(1), LARGE);

    ByteBuf next = reads.allocate(allocator);

    assertThat(next.release()).as("shares no memory with the record").isTrue();
  }

  /** As Netty reads a socket that has so many bytes ready. */
  private void read(ByteBuf socket, int ready) {
    ByteBuf buffer = reads.allocate(allocator);
    int count = Math.min(Math.min(ready, socket.readableBytes()), buffer.writableBytes());
    if (count == 0) {
      buffer.release();
    } else {
      channel.writeInbound(buffer.writeBytes(socket, count));
    }
  }

  private long memoryInUse() {
    return allocator.metric().usedDirectMemory() + allocator.metric().usedHeapMemory();
  }
}
