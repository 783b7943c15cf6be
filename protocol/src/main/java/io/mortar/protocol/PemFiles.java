package io.mortar.protocol;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.List;
import java.util.stream.Collectors;

/** Reads keys, certificates and tokens however an editor has saved them. */
public final class PemFiles {
  private static final int BYTES_MAX = 1 << 20;

  private PemFiles() {}

  /** Such files are ASCII, so a byte-order mark and the zero bytes of UTF-16 can simply go. */
  public static String text(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return Bytes.wrap(in.readNBytes(BYTES_MAX)).latin1().replaceAll("[^\\x01-\\x7f]", "").strip();
    } catch (NoSuchFileException e) {
      throw new IOException(file + " does not exist", e);
    }
  }

  public static List<Certificate> certificates(Path file) throws IOException {
    byte[] trimmed =
        Bytes.utf8(text(file).lines().map(String::strip).collect(Collectors.joining("\n"))).array();
    try {
      List<Certificate> found =
          List.copyOf(
              CertificateFactory.getInstance("X.509")
                  .generateCertificates(new ByteArrayInputStream(trimmed)));
      if (found.isEmpty()) {
        throw new CertificateException();
      }
      return found;
    } catch (CertificateException e) {
      throw new IOException(file + " holds no PEM certificate", e);
    }
  }
}
