package io.mortar.protocol.xdr;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.Payload;
import io.mortar.protocol.PooledPayload;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;

/** Reads XDR. Every length is checked against what is there before anything is allocated. */
public final class XdrReader {
  private static final int WINDOW_BYTES = 1024;

  /**
   * The next bytes. Taking each word from a buffer would be many times the code, to compile and to
   * run.
   */
  private final byte[] window;

  private int at;
  private int end;

  /** What follows the window. */
  private final ByteBuf later;

  /** It consumes the buffer, and may be ahead of what it has returned. */
  public XdrReader(ByteBuf in) {
    later = in;
    window = new byte[Math.min(in.readableBytes(), WINDOW_BYTES)];
    slide();
  }

  public XdrReader(Bytes bytes) {
    later = Unpooled.EMPTY_BUFFER;
    window = bytes.array();
    end = window.length;
  }

  public int int32() {
    if (end - at < Integer.BYTES) {
      need(Integer.BYTES);
      slide();
    }
    int from = at;
    at = from + Integer.BYTES;
    return (window[from] << 24)
        | ((window[from + 1] & 0xff) << 16)
        | ((window[from + 2] & 0xff) << 8)
        | (window[from + 3] & 0xff);
  }

  public long uint32() {
    return Integer.toUnsignedLong(int32());
  }

  public long int64() {
    return ((long) int32() << Integer.SIZE) | uint32();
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
    skip(-length & 3);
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
    if (length < 0 || length > end - at) {
      return rawPastWindow(length);
    }
    at += length;
    return Bytes.wrap(Arrays.copyOfRange(window, at - length, at));
  }

  public void skip(int length) {
    if (length < 0 || length > end - at) {
      rawPastWindow(length);
    } else {
      at += length;
    }
  }

  /** All that is left. If it is a {@link PooledPayload}, the caller must give its buffer back. */
  public Payload restInPlace() {
    int length = remaining();
    if (length < PooledPayload.BYTES_MIN
        || !later.isReadable()
        || !later.isDirect()
        || later.nioBufferCount() != 1) {
      return rest();
    }
    later.readerIndex(later.writerIndex() - length);
    at = end;
    return new PooledPayload(later.readRetainedSlice(length));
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
    return end - at + later.readableBytes();
  }

  private Bytes rawPastWindow(int length) {
    need(length);
    byte[] bytes = new byte[length];
    int near = end - at;
    System.arraycopy(window, at, bytes, 0, near);
    at = end;
    later.readBytes(bytes, near, length - near);
    return Bytes.wrap(bytes);
  }

  /** Moves what is unread to the window's start, and fills the rest. */
  private void slide() {
    int kept = end - at;
    System.arraycopy(window, at, window, 0, kept);
    at = 0;
    end = Math.min(window.length, kept + later.readableBytes());
    later.readBytes(window, kept, end - kept);
  }

  private void need(long bytes) {
    if (bytes < 0 || bytes > remaining()) {
      throw new XdrException(
          "a field of " + bytes + " bytes does not fit the " + remaining() + " that are left");
    }
  }
}
