package io.mortar.protocol.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.util.Base64;
import java.util.List;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLServerSocket;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TlsFilesTest {
  @TempDir Path folder;

  @Test
  void eachEndNeedsACertificateThatTheOtherLists() throws Exception {
    TlsFiles server = certify("server");
    TlsFiles client = certify("client");
    Files.writeString(
        server.authorities(),
        Files.readString(server.certificate()) + Files.readString(client.certificate()));

    assertThat(nameSeenBy(server, client)).isEqualTo("CN=client");
    assertThatThrownBy(() -> nameSeenBy(server, certify("stranger")))
        .isInstanceOf(SSLException.class)
        .hasMessageContaining("does not vouch for the certificate of CN=stranger");
  }

  @Test
  void aFileThatCannotBeUsedIsNamed() throws Exception {
    TlsFiles files = certify("server");
    assertThatThrownBy(files::load).hasMessage(files.authorities() + " does not exist");
    Files.copy(files.certificate(), files.authorities());
    Files.writeString(files.key(), pem("ENCRYPTED PRIVATE KEY", new byte[8]));
    assertThatThrownBy(files::load).hasMessage(files.key() + " holds no unencrypted PEM key");
  }

  private static String nameSeenBy(TlsFiles server, TlsFiles client) throws IOException {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    try (var listener =
            (SSLServerSocket)
                server.load().getServerSocketFactory().createServerSocket(0, 1, loopback);
        var calling =
            (SSLSocket)
                client.load().getSocketFactory().createSocket(loopback, listener.getLocalPort());
        var called = (SSLSocket) listener.accept()) {
      called.setNeedClientAuth(true);
      Thread.startVirtualThread(calling::getSession);
      called.startHandshake();
      return called.getSession().getPeerPrincipal().getName();
    }
  }

  private TlsFiles certify(String name) throws Exception {
    KeyPair keys = KeyPairGenerator.getInstance(SelfSigned.ALGORITHM).generateKeyPair();
    return new TlsFiles(
        Files.writeString(
            folder.resolve(name + ".pem"),
            pem(
                "CERTIFICATE",
                SelfSigned.certificate(keys, name, List.of(), List.of()).getEncoded())),
        Files.writeString(
            folder.resolve(name + ".key"), pem("PRIVATE KEY", keys.getPrivate().getEncoded())),
        folder.resolve("glusterfs.ca"),
        null,
        1);
  }

  private static String pem(String label, byte[] der) {
    return "-----BEGIN %s-----\n%s\n-----END %s-----\n"
        .formatted(label, Base64.getMimeEncoder().encodeToString(der), label);
  }
}
