package io.mortar.protocol.xdr;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.Payload;
import io.mortar.protocol.PooledPayload;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Reads XDR. Every length is checked against what is there before anything is allocated. */
public final class XdrReader {
  private final ByteBuf in;

  public XdrReader(ByteBuf in) {
    this.in = in;
  }

  public XdrReader(Bytes bytes) {
    this(Unpooled.wrappedBuffer(bytes.array()));
  }

  public int int32() {
    return need(Integer.BYTES).readInt();
  }

  public long uint32() {
    return Integer.toUnsignedLong(int32());
  }

  public long int64() {
    return need(Long.BYTES).readLong();
  }

  public boolean bool() {
    return int32() != 0;
  }

  public Gfid gfid() {
    return new Gfid(int64(), int64());
  }

  public Bytes opaque() {
    int length = int32();
    Bytes bytes = raw(length);
    need(-length & 3).skipBytes(-length & 3);
    return bytes;
  }

  /** A string in which each byte is one character. */
  public String latin1() {
    return opaque().latin1();
  }

  public String utf8() {
    return opaque().utf8();
  }

  /** Bytes with no length word or padding. */
  public Bytes raw(int length) {
    need(length);
    byte[] bytes = new byte[length];
    in.readBytes(bytes);
    return Bytes.wrap(bytes);
  }

  /** All that is left. If it is a {@link PooledPayload}, the caller must give its buffer back. */
  public Payload restInPlace() {
    return remaining() >= PooledPayload.BYTES_MIN && in.isDirect() && in.nioBufferCount() == 1
        ? new PooledPayload(in.readRetainedSlice(remaining()))
        : rest();
  }

  public Bytes rest() {
    return raw(remaining());
  }

  /** A counted array. */
  public <T> List<T> list(Function<XdrReader, T> element) {
    int count = int32();
    need((long) count * Integer.BYTES);
    List<T> elements = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      elements.add(element.apply(this));
    }
    return elements;
  }

  /** A linked list: each element follows a "there is more" word. */
  public <T> List<T> chain(Function<XdrReader, T> element) {
    List<T> elements = new ArrayList<>();
    while (bool()) {
      elements.add(element.apply(this));
    }
    return elements;
  }

  public int remaining() {
    return in.readableBytes();
  }

  private ByteBuf need(long bytes) {
    if (bytes < 0 || bytes > in.readableBytes()) {
      throw new XdrException(
          "a field of "
              + bytes
              + " bytes does not fit the "
              + in.readableBytes()
              + " that are left");
    }
    return in;
  }
}
