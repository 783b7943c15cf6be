package io.mortar.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.ChannelPipeline;
import io.netty.util.UncheckedBooleanSupplier;

/**
 * Chooses the buffers that one socket is read into. They grow with the traffic, so that a record
 * that has arrived whole takes one read; the rest of one that has not goes straight to its place in
 * the record, except under TLS, where the socket's bytes are not the record's. A socket is read
 * once each time that the loop wakes, so connections take turns.
 */
@SuppressWarnings("deprecation") // Netty's own allocators return the same deprecated type
public final class InPlaceReads extends AdaptiveRecvByteBufAllocator {
  static final int BYTES_MIN = 16 << 10;
  private static final int BYTES_MAX = 512 << 10;

  private final ChannelPipeline pipeline;
  private final RecordDecoder decoder;

  public InPlaceReads(ChannelPipeline pipeline, RecordDecoder decoder) {
    super(BYTES_MIN, BYTES_MIN, BYTES_MAX);
    this.pipeline = pipeline;
    this.decoder = decoder;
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
      ByteBuf room = decoder.equals(pipeline.first()) ? decoder.lendRoom() : null;
      return room != null ? room : adaptive.allocate(allocator);
    }

    @Override
    public boolean continueReading(UncheckedBooleanSupplier maybeMoreData) {
      return adaptive.continueReading(maybeMoreData);
    }
  }
}
