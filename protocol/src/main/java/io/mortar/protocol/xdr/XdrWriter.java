package io.mortar.protocol.xdr;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.Payload;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Writes XDR; the mirror of {@link XdrReader}. */
public final class XdrWriter {
  private static final int FIRST_BYTES = 512;
  private static final int COPIED_BYTES_MAX = 4096;

  /** Large data, which belongs before {@code words[at]} and is copied only into the result. */
  private record Insert(int at, Payload data) {}

  private final List<Insert> inserts = new ArrayList<>();
  private int insertedBytes;

  /** An array, since putting each word into a buffer would be many times the code. */
  private byte[] words = new byte[FIRST_BYTES];

  private int end;

  private XdrWriter() {}

  public static Bytes encode(Consumer<XdrWriter> content) {
    var out = new XdrWriter();
    content.accept(out);
    if (out.inserts.isEmpty()) {
      return Bytes.wrap(Arrays.copyOf(out.words, out.end));
    }
    byte[] whole = new byte[out.length()];
    out.copyTo(Unpooled.wrappedBuffer(whole).clear());
    return Bytes.wrap(whole);
  }

  /** Into a buffer that is fit for a socket. */
  public static ByteBuf encode(ByteBufAllocator allocator, Consumer<XdrWriter> content) {
    var out = new XdrWriter();
    content.accept(out);
    ByteBuf buffer = allocator.ioBuffer(out.length());
    try {
      return out.copyTo(buffer);
    } catch (RuntimeException e) {
      buffer.release();
      throw e;
    }
  }

  public XdrWriter int32(int value) {
    int at = take(Integer.BYTES);
    set(at, value);
    return this;
  }

  public XdrWriter int64(long value) {
    return int32((int) (value >>> Integer.SIZE)).int32((int) value);
  }

  public XdrWriter bool(boolean value) {
    return int32(value ? 1 : 0);
  }

  public XdrWriter gfid(Gfid gfid) {
    return int64(gfid.high()).int64(gfid.low());
  }

  public XdrWriter opaque(Bytes bytes) {
    int32(bytes.length()).raw(bytes).take(-bytes.length() & 3);
    return this;
  }

  public XdrWriter latin1(String text) {
    return opaque(Bytes.latin1(text));
  }

  public XdrWriter utf8(String text) {
    return opaque(Bytes.utf8(text));
  }

  public XdrWriter raw(Payload data) {
    if (data instanceof Bytes bytes && bytes.length() <= COPIED_BYTES_MAX) {
      int at = take(bytes.length());
      System.arraycopy(bytes.array(), 0, words, at, bytes.length());
    } else {
      inserts.add(new Insert(end, data));
      insertedBytes = Math.addExact(insertedBytes, data.length());
    }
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
    int at = take(Integer.BYTES);
    int before = length();
    content.accept(this);
    set(at, length() - before - uncounted);
    return this;
  }

  private int length() {
    return end + insertedBytes;
  }

  /** Adds so many zero bytes, and returns where they are. */
  private int take(int bytes) {
    int at = end;
    end = at + bytes;
    if (end > words.length) {
      words = Arrays.copyOf(words, Math.max(end, 2 * words.length));
    }
    return at;
  }

  private void set(int at, int value) {
    byte[] target = words;
    target[at] = (byte) (value >>> 24);
    target[at + 1] = (byte) (value >>> 16);
    target[at + 2] = (byte) (value >>> 8);
    target[at + 3] = (byte) value;
  }

  private ByteBuf copyTo(ByteBuf target) {
    int from = 0;
    for (Insert insert : inserts) {
      insert.data().writeTo(target.writeBytes(words, from, insert.at() - from));
      from = insert.at();
    }
    return target.writeBytes(words, from, end - from);
  }
}
