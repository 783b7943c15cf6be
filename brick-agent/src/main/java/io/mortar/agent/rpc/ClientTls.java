package io.mortar.agent.rpc;

import io.mortar.protocol.rpc.TlsFiles;
import io.netty.channel.Channel;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.security.cert.X509Certificate;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import javax.naming.InvalidNameException;
import javax.naming.ldap.LdapName;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.jspecify.annotations.Nullable;

/**
 * Mutual TLS with clients. The files are read again when they change, so renewal needs no restart.
 */
public final class ClientTls {
  private final Map<String, String> options;
  private Map<Path, FileTime> loadedFrom = Map.of();
  private @Nullable SSLContext context;

  /** {@code options} are those of {@link TlsFiles}. */
  public ClientTls(Map<String, String> options) {
    this.options = options;
  }

  /** The common name in the peer's certificate, which may be empty; null without a certificate. */
  public static @Nullable String commonName(Channel channel) {
    SslHandler tls = channel.pipeline().get(SslHandler.class);
    if (tls == null) {
      return null;
    }
    try {
      var peer = (X509Certificate) tls.engine().getSession().getPeerCertificates()[0];
      return new LdapName(peer.getSubjectX500Principal().getName())
          .getRdns().stream()
              .filter(part -> part.getType().equals("CN"))
              .map(part -> part.getValue().toString())
              .findFirst()
              .orElse("");
    } catch (SSLPeerUnverifiedException | InvalidNameException _) {
      return null;
    }
  }

  /** For one new connection. */
  public SslHandler handler() throws IOException {
    SSLEngine engine = current().createSSLEngine();
    engine.setUseClientMode(false);
    engine.setNeedClientAuth(true);
    return new SslHandler(engine);
  }

  /** Why no client can use TLS, if that is so. */
  public Optional<String> problem() {
    try {
      current();
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of(
          "It refuses TLS clients: "
              + e.getMessage()
              + ". Put the file there, or name it with the ssl options.");
    }
  }

  private SSLContext current() throws IOException {
    TlsFiles files = TlsFiles.of(options);
    Map<Path, FileTime> versions = new HashMap<>();
    for (Path file : files.all()) {
      if (Files.exists(file)) {
        versions.put(file, (FileTime) Files.getAttribute(file, "unix:ctime"));
      }
    }
    if (context == null || !versions.equals(loadedFrom)) {
      context = files.load();
      loadedFrom = versions;
    }
    return context;
  }
}
