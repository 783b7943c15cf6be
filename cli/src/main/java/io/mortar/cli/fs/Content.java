package io.mortar.cli.fs;

import io.mortar.client.FileStatus;
import io.mortar.client.OpenFile;
import io.mortar.protocol.Bytes;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;

/** Moves files' bytes in and out of a volume, a megabyte at a time. */
final class Content {
  static final int CHUNK_BYTES = 1 << 20;

  private Content() {}

  static long upload(InputStream from, OpenFile to, long offset) throws IOException {
    long done = 0;
    for (byte[] chunk = from.readNBytes(CHUNK_BYTES);
        chunk.length > 0;
        chunk = from.readNBytes(CHUNK_BYTES)) {
      stopIfInterrupted();
      to.write(offset + done, chunk);
      done += chunk.length;
    }
    to.fsync();
    return done;
  }

  static long download(OpenFile from, OutputStream to) throws IOException {
    long done = 0;
    byte[] chunk;
    do {
      stopIfInterrupted();
      chunk = from.read(done, CHUNK_BYTES);
      to.write(chunk);
      done += chunk.length;
    } while (chunk.length == CHUNK_BYTES);
    to.flush();
    return done;
  }

  /**
   * Of a file, as {@code sha256sum} has it. Of a directory, over its entries' names, types and
   * checksums.
   */
  static String checksum(Session session, String path) throws IOException {
    return checksum(session, path, session.volume().stat(path).type());
  }

  static void stopIfInterrupted() throws InterruptedIOException {
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException();
    }
  }

  private static String checksum(Session session, String path, FileStatus.Type type)
      throws IOException {
    MessageDigest digest = sha256();
    switch (type) {
      case FILE -> {
        try (OpenFile file = session.open(path)) {
          download(file, new DigestOutputStream(OutputStream.nullOutputStream(), digest));
        }
      }
      case DIRECTORY -> {
        for (var entry : session.volume().list(path).entrySet()) {
          FileStatus.Type kind = entry.getValue().type();
          String sum = checksum(session, path + "/" + entry.getKey(), kind);
          digest.update(Bytes.utf8(sum + " " + kind + " " + entry.getKey()).withNul().array());
        }
      }
      case SYMLINK -> digest.update(Bytes.utf8(session.volume().readLink(path)).array());
      case SPECIAL -> {}
    }
    return HexFormat.of().formatHex(digest.digest());
  }

  private static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
