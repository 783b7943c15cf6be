package io.mortar.protocol.rpc;

import io.mortar.protocol.Bytes;
import java.io.ByteArrayInputStream;
import java.net.InetAddress;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.Signature;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.List;
import java.util.stream.Stream;

/**
 * The smallest X.509 certificate that carries an Ed25519 key and a name. The JDK has no public way
 * to make one.
 */
public final class SelfSigned {
  public static final String ALGORITHM = "Ed25519";

  private static final int BIT_STRING = 0x03;
  private static final int OBJECT_ID = 0x06;
  private static final int UTF8_STRING = 0x0c;
  private static final int UTC_TIME = 0x17;
  private static final int GENERALIZED_TIME = 0x18;
  private static final int SET = 0x31;
  private static final int VERSION = 0xa0;
  private static final int EXTENSIONS = 0xa3;
  private static final int DNS_NAME = 0x82;
  private static final int IP_ADDRESS = 0x87;

  private SelfSigned() {}

  /** {@code hosts} and {@code addresses} are those that a client may check it against. */
  public static Certificate certificate(
      KeyPair keys, String commonName, List<String> hosts, List<InetAddress> addresses)
      throws GeneralSecurityException {
    byte[] ed25519 = Der.of(Der.SEQUENCE, Der.of(OBJECT_ID, new byte[] {0x2b, 0x65, 0x70}));
    byte[] name =
        Der.of(
            Der.SEQUENCE,
            Der.of(
                SET,
                Der.of(
                    Der.SEQUENCE,
                    Der.of(OBJECT_ID, new byte[] {0x55, 0x04, 0x03}),
                    Der.of(UTF8_STRING, Bytes.utf8(commonName).array()))));
    byte[] always =
        Der.of(
            Der.SEQUENCE,
            Der.of(UTC_TIME, Bytes.utf8("700101000000Z").array()),
            Der.of(GENERALIZED_TIME, Bytes.utf8("99991231235959Z").array()));
    byte[] content =
        Der.of(
            Der.SEQUENCE,
            Der.of(VERSION, Der.of(Der.INTEGER, new byte[] {2})),
            Der.of(Der.INTEGER, new byte[] {1}),
            ed25519,
            name,
            always,
            name,
            keys.getPublic().getEncoded(),
            alternativeNames(hosts, addresses));
    Signature signature = Signature.getInstance(ALGORITHM);
    signature.initSign(keys.getPrivate());
    signature.update(content);
    byte[] encoded =
        Der.of(
            Der.SEQUENCE, content, ed25519, Der.of(BIT_STRING, new byte[] {0}, signature.sign()));
    return CertificateFactory.getInstance("X.509")
        .generateCertificate(new ByteArrayInputStream(encoded));
  }

  private static byte[] alternativeNames(List<String> hosts, List<InetAddress> addresses) {
    byte[][] names =
        Stream.concat(
                hosts.stream().map(host -> Der.of(DNS_NAME, Bytes.utf8(host).array())),
                addresses.stream()
                    .distinct()
                    .map(address -> Der.of(IP_ADDRESS, address.getAddress())))
            .toArray(byte[][]::new);
    if (names.length == 0) {
      return new byte[0];
    }
    byte[] subjectAltName = Der.of(OBJECT_ID, new byte[] {0x55, 0x1d, 0x11});
    return Der.of(
        EXTENSIONS,
        Der.of(
            Der.SEQUENCE,
            Der.of(
                Der.SEQUENCE,
                subjectAltName,
                Der.of(Der.OCTET_STRING, Der.of(Der.SEQUENCE, names)))));
  }
}
