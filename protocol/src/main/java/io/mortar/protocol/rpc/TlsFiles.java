package io.mortar.protocol.rpc;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.PemFiles;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.CRL;
import java.security.cert.CertPathBuilder;
import java.security.cert.CertStore;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.CollectionCertStoreParameters;
import java.security.cert.PKIXBuilderParameters;
import java.security.cert.TrustAnchor;
import java.security.cert.X509CertSelector;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;

/**
 * GlusterFS's certificate files, with which clients and bricks know one another.
 *
 * @param revocations a directory of revocation lists
 * @param depth how many intermediate authorities a peer's chain may have
 */
public record TlsFiles(
    Path certificate, Path key, Path authorities, @Nullable Path revocations, int depth) {
  public static final String ENABLED = "transport.socket.ssl-enabled";
  public static final String CERTIFICATE = "transport.socket.ssl-own-cert";
  public static final String KEY = "transport.socket.ssl-private-key";
  public static final String AUTHORITIES = "transport.socket.ssl-ca-list";
  public static final String REVOCATIONS = "transport.socket.ssl-crl-path";
  public static final String DEPTH = "transport.socket.ssl-cert-depth";

  /** Where Debian's GlusterFS looks, and where other systems' does. */
  private static final List<Path> HOMES = List.of(Path.of("/usr/lib/ssl"), Path.of("/etc/ssl"));

  /** Those that a protocol translator's options name, and otherwise the usual ones. */
  public static TlsFiles of(Map<String, String> options) {
    String revocations = options.get(REVOCATIONS);
    return new TlsFiles(
        locate(options.get(CERTIFICATE), "glusterfs.pem"),
        locate(options.get(KEY), "glusterfs.key"),
        locate(options.get(AUTHORITIES), "glusterfs.ca"),
        revocations == null ? null : Path.of(revocations),
        Integer.parseInt(options.getOrDefault(DEPTH, "1")));
  }

  /** Every file that {@link #load} reads. */
  public List<Path> all() throws IOException {
    return Stream.concat(Stream.of(certificate, key, authorities), revocationLists().stream())
        .toList();
  }

  public SSLContext load() throws IOException {
    try {
      Set<TrustAnchor> anchors =
          PemFiles.certificates(authorities).stream()
              .map(authority -> new TrustAnchor((X509Certificate) authority, null))
              .collect(Collectors.toSet());
      List<CRL> revoked = new ArrayList<>();
      for (Path list : revocationLists()) {
        try (InputStream in = Files.newInputStream(list)) {
          revoked.addAll(CertificateFactory.getInstance("X.509").generateCRLs(in));
        }
      }
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(
          OwnCertificate.load(certificate, key),
          new TrustManager[] {new Trust(this, anchors, revoked)},
          null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /** Named as {@code openssl rehash} names them. */
  private List<Path> revocationLists() throws IOException {
    if (revocations == null) {
      return List.of();
    }
    if (!Files.isDirectory(revocations)) {
      throw new IOException(revocations + " is not a directory");
    }
    try (Stream<Path> files = Files.list(revocations)) {
      return files.filter(file -> file.toString().matches(".*\\.r\\d+")).sorted().toList();
    }
  }

  private static Path locate(@Nullable String given, String name) {
    return given != null
        ? Path.of(given)
        : HOMES.stream()
            .map(home -> home.resolve(name))
            .filter(Files::exists)
            .findFirst()
            .orElse(HOMES.getLast().resolve(name));
  }

  /** As in GlusterFS, a certificate serves at either end, whatever purpose and host it names. */
  private record Trust(TlsFiles files, Set<TrustAnchor> anchors, List<CRL> revoked)
      implements X509TrustManager {
    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType)
        throws CertificateException {
      checkServerTrusted(chain, authType);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType)
        throws CertificateException {
      chain[0].checkValidity();
      var peer = new X509CertSelector();
      peer.setCertificate(chain[0]);
      try {
        var rules = new PKIXBuilderParameters(anchors, peer);
        rules.setMaxPathLength(files.depth());
        rules.setRevocationEnabled(files.revocations() != null);
        rules.addCertStore(
            CertStore.getInstance(
                "Collection",
                new CollectionCertStoreParameters(
                    Stream.<Object>concat(Stream.of(chain), revoked.stream()).toList())));
        CertPathBuilder.getInstance("PKIX").build(rules);
      } catch (GeneralSecurityException e) {
        throw new CertificateException(
            files.authorities()
                + " does not vouch for the certificate of "
                + Bytes.utf8(chain[0].getSubjectX500Principal().getName()),
            e);
      }
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}
