package io.mortar.client.internal;

import io.mortar.protocol.Bytes;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.StandardCharsets;

/** Names are bytes. As text they are UTF-8, with U+DC80 to U+DCFF for each byte that is not. */
public final class PathText {
  private static final int STRAY_BYTES = 0xdc00;

  private PathText() {}

  public static String decode(Bytes name) {
    CharsetDecoder decoder = StandardCharsets.UTF_8.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(name.array());
    CharBuffer out = CharBuffer.allocate(name.length());
    while (decoder.decode(in, out, true).isError()) {
      out.put((char) (STRAY_BYTES | (in.get() & 0xff)));
    }
    return out.flip().toString();
  }

  public static Bytes encode(String text) {
    var out = new ByteArrayOutputStream();
    text.codePoints()
        .forEach(
            c -> {
              if (c >= (STRAY_BYTES | 0x80) && c <= (STRAY_BYTES | 0xff)) {
                out.write(c);
              } else {
                out.writeBytes(Character.toString(c).getBytes(StandardCharsets.UTF_8));
              }
            });
    return Bytes.wrap(out.toByteArray());
  }
}
