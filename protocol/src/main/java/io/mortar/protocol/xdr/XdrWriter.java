package io.mortar.protocol.xdr;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.Payload;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.Collection;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Writes XDR; the mirror of {@link XdrReader}. */
public final class XdrWriter {
  private final ByteBuf out;

  public XdrWriter(ByteBuf out) {
    this.out = out;
  }

  public static Bytes encode(Consumer<XdrWriter> content) {
    ByteBuf buffer = Unpooled.buffer(128);
    content.accept(new XdrWriter(buffer));
    return Bytes.wrap(ByteBufUtil.getBytes(buffer));
  }

  /** Makes room once, where growing step by step would copy much. */
  public XdrWriter reserve(int bytes) {
    out.ensureWritable(bytes);
    return this;
  }

  public XdrWriter int32(int value) {
    out.writeInt(value);
    return this;
  }

  public XdrWriter int64(long value) {
    out.writeLong(value);
    return this;
  }

  public XdrWriter bool(boolean value) {
    return int32(value ? 1 : 0);
  }

  public XdrWriter gfid(Gfid gfid) {
    return int64(gfid.high()).int64(gfid.low());
  }

  public XdrWriter opaque(Bytes bytes) {
    int32(bytes.length()).raw(bytes).out.writeZero(-bytes.length() & 3);
    return this;
  }

  public XdrWriter latin1(String text) {
    return opaque(Bytes.latin1(text));
  }

  public XdrWriter utf8(String text) {
    return opaque(Bytes.utf8(text));
  }

  public XdrWriter raw(Payload bytes) {
    bytes.writeTo(out);
    return this;
  }

  public <T> XdrWriter list(Collection<T> elements, BiConsumer<T, XdrWriter> element) {
    int32(elements.size());
    elements.forEach(each -> element.accept(each, this));
    return this;
  }

  public <T> XdrWriter chain(Collection<T> elements, BiConsumer<T, XdrWriter> element) {
    elements.forEach(each -> element.accept(each, bool(true)));
    return bool(false);
  }

  /** Writes a length word, then the content; the word counts all but {@code uncounted} bytes. */
  public XdrWriter sized(int uncounted, Consumer<XdrWriter> content) {
    int at = out.writerIndex();
    content.accept(int32(0));
    out.setInt(at, out.writerIndex() - at - Integer.BYTES - uncounted);
    return this;
  }
}
