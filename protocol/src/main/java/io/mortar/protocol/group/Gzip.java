package io.mortar.protocol.group;

import io.mortar.protocol.Bytes;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/** Packs what has to fit one RPC record. */
public final class Gzip {
  private static final int UNPACKED_BYTES_MAX = 128 << 20;

  private Gzip() {}

  public static Bytes pack(Bytes content) {
    var packed = new ByteArrayOutputStream();
    try (var out = new GZIPOutputStream(packed)) {
      out.write(content.array());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return Bytes.wrap(packed.toByteArray());
  }

  public static Bytes unpack(Bytes packed) throws IOException {
    try (var in = new GZIPInputStream(new ByteArrayInputStream(packed.array()))) {
      byte[] content = in.readNBytes(UNPACKED_BYTES_MAX);
      if (in.read() >= 0) {
        throw new IOException("a message unpacks to over " + UNPACKED_BYTES_MAX + " bytes");
      }
      return Bytes.wrap(content);
    }
  }
}
