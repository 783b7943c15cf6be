package io.mortar.protocol;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** An immutable byte string: a file name, a lock owner, an xattr value or a payload. */
public final class Bytes implements Comparable<Bytes>, Payload {
  public static final Bytes EMPTY = new Bytes(new byte[0]);

  private final byte[] bytes;

  private Bytes(byte[] bytes) {
    this.bytes = bytes;
  }

  /** Takes the array without copying; the caller must not change it afterwards. */
  public static Bytes wrap(byte[] bytes) {
    return new Bytes(bytes);
  }

  public static Bytes utf8(String text) {
    return new Bytes(text.getBytes(StandardCharsets.UTF_8));
  }

  /** One byte a character: the inverse of {@link #latin1()}. */
  public static Bytes latin1(String text) {
    return new Bytes(text.getBytes(StandardCharsets.ISO_8859_1));
  }

  /** One character a byte, so that any bytes survive as a dict key or xattr name. */
  public String latin1() {
    return new String(bytes, StandardCharsets.ISO_8859_1);
  }

  public String utf8() {
    return new String(bytes, StandardCharsets.UTF_8);
  }

  /** The backing array, which must not be changed. */
  public byte[] array() {
    return bytes;
  }

  @Override
  public int length() {
    return bytes.length;
  }

  @Override
  public Bytes toBytes() {
    return this;
  }

  @Override
  public void writeTo(ByteBuf target) {
    target.writeBytes(bytes);
  }

  public boolean isEmpty() {
    return bytes.length == 0;
  }

  public String hex() {
    return HexFormat.of().formatHex(bytes);
  }

  /** The CRC-32C. */
  public int checksum() {
    var crc = new CRC32C();
    crc.update(bytes);
    return (int) crc.getValue();
  }

  public Bytes withNul() {
    return new Bytes(Arrays.copyOf(bytes, bytes.length + 1));
  }

  public Bytes withoutNul() {
    boolean terminated = bytes.length > 0 && bytes[bytes.length - 1] == 0;
    return terminated ? new Bytes(Arrays.copyOf(bytes, bytes.length - 1)) : this;
  }

  @Override
  public int compareTo(Bytes other) {
    return Arrays.compareUnsigned(bytes, other.bytes);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Bytes that && Arrays.equals(bytes, that.bytes);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes);
  }

  /**
   * Safe for terminals and logs: UTF-8, with control characters and stray bytes as {@code \xNN}.
   */
  @Override
  public String toString() {
    CharsetDecoder decoder = StandardCharsets.UTF_8.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(bytes);
    CharBuffer decoded = CharBuffer.allocate(bytes.length);
    var text = new StringBuilder();
    while (in.hasRemaining()) {
      CoderResult result = decoder.decode(in, decoded.clear(), true);
      decoded
          .flip()
          .chars()
          .forEach(c -> text.append(Character.isISOControl(c) ? escape(c) : Character.toString(c)));
      if (result.isError()) {
        text.append(escape(in.get() & 0xff));
      }
    }
    return text.toString();
  }

  private static String escape(int value) {
    return "\\x" + HexFormat.of().toHexDigits((byte) value);
  }
}
