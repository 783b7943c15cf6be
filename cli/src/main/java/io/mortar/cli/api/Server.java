package io.mortar.cli.api;

import io.mortar.cli.command.Failure;
import io.mortar.protocol.PemFiles;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.DaemonEndpoint;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocketFactory;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/**
 * The daemon that a command talks to.
 *
 * @param origin scheme, host and port
 * @param trusted the certificate to expect over TLS; without one, the JDK's authorities decide
 */
record Server(String origin, String token, @Nullable Path trusted) {
  /** Empty if no daemon runs for the state directory. */
  static Optional<Server> local(StateFiles state) throws IOException {
    Optional<Endpoint> endpoint = Endpoint.read(state.daemonEndpoint());
    // A dead daemon's port may be another program's by now, which must not see the token.
    if (endpoint.isEmpty() || !(isInsideDaemon() || StateFiles.isClaimed(state.daemonPid()))) {
      return Optional.empty();
    }
    return Optional.of(
        new Server(
            "http://" + endpoint.get().reachable().address(),
            Files.readString(state.apiToken()).strip(),
            null));
  }

  /** Plain HTTP is for loopback alone, since it would show the token to the network. */
  static Server remote(Remote remote) throws IOException {
    URI address = parse(remote.server());
    boolean loopback = isLoopback(address.getHost());
    String scheme =
        Objects.requireNonNullElse(address.getScheme(), loopback ? "http" : "https")
            .toLowerCase(Locale.ROOT);
    if (!scheme.equals("https") && !(scheme.equals("http") && loopback)) {
      throw Failure.usage(
          "--server takes https, or http for a loopback address; not " + remote.server() + ".");
    }
    if (remote.tokenFile().isEmpty()) {
      throw Failure.usage(
          "--server needs --token-file, with a copy of that daemon's api.token or monitor.token.");
    }
    Path tokenFile = Path.of(remote.tokenFile());
    String token = PemFiles.text(tokenFile);
    if (!token.matches("\\p{Graph}{1,1024}")) {
      throw new Failure(
          tokenFile
              + " is not a token; copy api.token or monitor.token from the daemon's state"
              + " directory.");
    }
    int port = address.getPort() < 0 ? DaemonEndpoint.DEFAULT_PORT : address.getPort();
    return new Server(
        scheme + "://" + address.getHost() + ":" + port,
        token,
        remote.caFile().isEmpty() ? null : Path.of(remote.caFile()));
  }

  static URI parse(String server) {
    return Addresses.parse(server)
        .orElseThrow(
            () ->
                Failure.usage(
                    "--server takes HOST, HOST:PORT or https://HOST:PORT, not '" + server + "'."));
  }

  HttpURLConnection open(String path) throws IOException {
    var http = (HttpURLConnection) URI.create(origin + path).toURL().openConnection(Proxy.NO_PROXY);
    if (trusted != null && http instanceof HttpsURLConnection secure) {
      secure.setSSLSocketFactory(trusting(trusted));
    }
    http.setRequestProperty("Authorization", "Bearer " + token);
    return http;
  }

  /** The daemon would lose the lock on its pid file by looking at it. */
  private static boolean isInsideDaemon() {
    return Boolean.getBoolean("mortar.hosted");
  }

  private static boolean isLoopback(String host) {
    try {
      return host.equalsIgnoreCase("localhost") || InetAddress.ofLiteral(host).isLoopbackAddress();
    } catch (IllegalArgumentException _) {
      return false;
    }
  }

  private static SSLSocketFactory trusting(Path certificates) throws IOException {
    try {
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(null, null);
      for (Certificate certificate : PemFiles.certificates(certificates)) {
        store.setCertificateEntry(String.valueOf(store.size()), certificate);
      }
      TrustManagerFactory trust =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init(store);
      SSLContext tls = SSLContext.getInstance("TLS");
      tls.init(null, trust.getTrustManagers(), null);
      return tls.getSocketFactory();
    } catch (GeneralSecurityException e) {
      throw new IOException("Cannot trust " + certificates + ": " + e.getMessage(), e);
    }
  }

  @Override
  public String toString() {
    return origin;
  }
}
