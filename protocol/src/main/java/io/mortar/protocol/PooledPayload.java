package io.mortar.protocol;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Data in a network buffer outside the heap, so that it passes between socket and file without a
 * copy. The connection that it came from or goes to gives the buffer back when it replies; from
 * then on only the length is known.
 */
public final class PooledPayload implements Payload {
  /**
   * Less is cheap to copy, and a write that waits would hold on to a buffer of many times its size.
   */
  public static final int BYTES_MIN = 64 << 10;

  private final int length;
  private volatile @Nullable ByteBuf buffer;

  /** Takes over one reference to a direct buffer, whose readable bytes are the data. */
  public PooledPayload(ByteBuf buffer) {
    this.buffer = buffer;
    length = buffer.readableBytes();
  }

  @Override
  public int length() {
    return length;
  }

  @Override
  public Bytes toBytes() {
    return Bytes.wrap(ByteBufUtil.getBytes(held()));
  }

  @Override
  public void writeTo(ByteBuf target) {
    ByteBuf source = held();
    target.writeBytes(source, source.readerIndex(), length);
  }

  /** The memory itself, until {@link #take}. */
  public ByteBuffer view() {
    return held().nioBuffer();
  }

  /** Hands the buffer to the caller, who must release it. */
  public ByteBuf take() {
    ByteBuf taken = held();
    buffer = null;
    return taken;
  }

  private ByteBuf held() {
    ByteBuf held = buffer;
    if (held == null) {
      throw new IllegalStateException("the data of a fop was used after its reply");
    }
    return held;
  }
}
