package io.mortar.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.ChannelPipeline;
import io.netty.util.UncheckedBooleanSupplier;

/**
 * Chooses the buffers that one socket is read into, so that a large record is not copied: its start
 * goes to a small buffer, and the rest straight to its place in the record. Under TLS, where the
 * socket's bytes are not the record's, the buffers just grow with the traffic.
 */
@SuppressWarnings("deprecation") // Netty's own allocators return the same deprecated type
public final class InPlaceReads extends AdaptiveRecvByteBufAllocator {
  static final int START_BYTES = 16 << 10;
  private static final int TLS_BYTES_MAX = 512 << 10;

  private final ChannelPipeline pipeline;
  private final RecordDecoder decoder;

  public InPlaceReads(ChannelPipeline pipeline, RecordDecoder decoder) {
    super(START_BYTES, START_BYTES, TLS_BYTES_MAX);
    this.pipeline = pipeline;
    this.decoder = decoder;
    // A record's start and its rest, before other connections have their turn.
    maxMessagesPerRead(2);
  }

  @Override
  public Handle newHandle() {
    return new Reads((ExtendedHandle) super.newHandle());
  }

  private final class Reads extends DelegatingHandle implements ExtendedHandle {
    private final ExtendedHandle adaptive;

    Reads(ExtendedHandle adaptive) {
      super(adaptive);
      this.adaptive = adaptive;
    }

    @Override
    public ByteBuf allocate(ByteBufAllocator allocator) {
      if (!decoder.equals(pipeline.first())) {
        return adaptive.allocate(allocator);
      }
      ByteBuf room = decoder.lendRoom();
      return room != null ? room : allocator.ioBuffer(START_BYTES);
    }

    @Override
    public boolean continueReading(UncheckedBooleanSupplier maybeMoreData) {
      return adaptive.continueReading(maybeMoreData);
    }
  }
}
