package io.mortar.glusterd.rest;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.rpc.OwnCertificate;
import io.mortar.protocol.rpc.SelfSigned;
import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.cert.Certificate;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;

/** The API's key and certificate: an administrator's own, or self-signed ones made on first use. */
final class ApiCertificate {
  private static final int PEM_LINE = 64;

  private ApiCertificate() {}

  static SSLContext load(StateFiles files, String host) throws IOException {
    try {
      if (!Files.exists(files.apiCertificate())) {
        create(files, host);
      }
      SSLContext tls = SSLContext.getInstance("TLS");
      tls.init(OwnCertificate.load(files.apiCertificate(), files.apiKey()), null, null);
      return tls;
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      throw new IOException(
          "Cannot use api.crt and api.key in "
              + files.root()
              + ": "
              + e.getMessage()
              + ". Replace both with PEM files, or delete both to have new ones made.",
          e);
    }
  }

  private static void create(StateFiles files, String host)
      throws IOException, GeneralSecurityException {
    List<InetAddress> addresses =
        new ArrayList<>(
            NetworkInterface.networkInterfaces().flatMap(NetworkInterface::inetAddresses).toList());
    addresses.add(InetAddress.getByName(host));
    String machine = Files.readString(Path.of("/proc/sys/kernel/hostname")).strip();
    KeyPair keys = KeyPairGenerator.getInstance(SelfSigned.ALGORITHM).generateKeyPair();
    Certificate certificate =
        SelfSigned.certificate(
            keys,
            "mortard",
            Stream.of("localhost", machine, host)
                .filter(name -> name.matches(".*[A-Za-z].*") && !name.contains(":"))
                .distinct()
                .toList(),
            addresses);
    StateFiles.replace(files.apiKey(), pem("PRIVATE KEY", keys.getPrivate().getEncoded()));
    StateFiles.replace(files.apiCertificate(), pem("CERTIFICATE", certificate.getEncoded()));
  }

  private static byte[] pem(String label, byte[] der) {
    String body = Base64.getMimeEncoder(PEM_LINE, new byte[] {'\n'}).encodeToString(der);
    return Bytes.utf8("-----BEGIN " + label + "-----\n" + body + "\n-----END " + label + "-----\n")
        .array();
  }
}
