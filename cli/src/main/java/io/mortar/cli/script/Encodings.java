package io.mortar.cli.script;

import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;

/** Tells how an editor saved a text file. */
public final class Encodings {
  private Encodings() {}

  public static Charset of(byte[] saved) {
    return saved.length < 2 ? StandardCharsets.UTF_8 : of(saved[0] & 0xff, saved[1] & 0xff);
  }

  /** Without a byte-order mark, UTF-16 shows in the zero half of the first, ASCII, character. */
  static Charset of(int first, int second) {
    if ((first == 0xff && second == 0xfe) || (first > 0 && second == 0)) {
      return StandardCharsets.UTF_16LE;
    }
    if ((first == 0xfe && second == 0xff) || first == 0) {
      return StandardCharsets.UTF_16BE;
    }
    return StandardCharsets.UTF_8;
  }
}
