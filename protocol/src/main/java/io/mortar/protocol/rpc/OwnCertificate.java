package io.mortar.protocol.rpc;

import io.mortar.protocol.PemFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.cert.Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;

/** What a process shows of itself in TLS, from PEM files. */
public final class OwnCertificate {
  private static final Pattern KEY =
      Pattern.compile("-----BEGIN (RSA |EC )?PRIVATE KEY-----([^-]+)-----END");

  private OwnCertificate() {}

  public static KeyManager[] load(Path certificates, Path key)
      throws IOException, GeneralSecurityException {
    Certificate[] chain = PemFiles.certificates(certificates).toArray(Certificate[]::new);
    return managers(privateKey(key, chain[0].getPublicKey()), chain);
  }

  static KeyManager[] managers(PrivateKey key, Certificate... chain)
      throws IOException, GeneralSecurityException {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    store.setKeyEntry("self", key, new char[0], chain);
    KeyManagerFactory factory =
        KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    factory.init(store, new char[0]);
    return factory.getKeyManagers();
  }

  /** OpenSSL 1 writes a key without the PKCS #8 wrapping that names its algorithm. */
  private static PrivateKey privateKey(Path file, PublicKey partner) throws IOException {
    Matcher found = KEY.matcher(PemFiles.text(file));
    if (!found.find()) {
      throw new IOException(file + " holds no unencrypted PEM key");
    }
    try {
      byte[] key = Base64.getMimeDecoder().decode(found.group(2));
      byte[] wrapped =
          found.group(1) == null
              ? key
              : Der.of(
                  Der.SEQUENCE,
                  Der.of(Der.INTEGER, new byte[1]),
                  Der.first(partner.getEncoded()),
                  Der.of(Der.OCTET_STRING, key));
      return KeyFactory.getInstance(partner.getAlgorithm())
          .generatePrivate(new PKCS8EncodedKeySpec(wrapped));
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new IOException(file + " is damaged, or is not the certificate's key", e);
    }
  }
}
