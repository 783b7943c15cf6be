package io.mortar.protocol.rpc;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.stream.Stream;

/** The little of ASN.1's encoding that keys and certificates need. */
final class Der {
  static final int INTEGER = 0x02;
  static final int OCTET_STRING = 0x04;
  static final int SEQUENCE = 0x30;
  private static final int SHORT_LENGTH_MAX = 0x7f;

  private Der() {}

  static byte[] of(int tag, byte[]... parts) {
    int length = Stream.of(parts).mapToInt(part -> part.length).sum();
    var out = new ByteArrayOutputStream();
    out.write(tag);
    if (length > SHORT_LENGTH_MAX) {
      int lengthBytes = length > 0xff ? 2 : 1;
      out.write(0x80 | lengthBytes);
      if (lengthBytes == 2) {
        out.write(length >> 8);
      }
    }
    out.write(length);
    Stream.of(parts).forEach(out::writeBytes);
    return out.toByteArray();
  }

  /** The first element of a well-formed sequence, if that element is short. */
  static byte[] first(byte[] sequence) {
    int start = 2 + (sequence[1] < 0 ? sequence[1] & SHORT_LENGTH_MAX : 0);
    return Arrays.copyOfRange(sequence, start, start + 2 + sequence[start + 1]);
  }
}
