package io.mortar.glusterd.option;

import static io.mortar.glusterd.option.Option.count;
import static io.mortar.glusterd.option.Option.flag;

import io.mortar.protocol.rpc.TlsFiles;
import java.util.List;
import java.util.regex.Pattern;

/** The options that say who may use a volume, and how. */
public final class AccessOptions {
  public static final String SQUASH = "features/squash";
  public static final String READ_ONLY = "features/read-only";

  private static final long ID_MAX = 0xffff_fffeL;
  private static final ValueType PATH =
      new ValueType.Text("an absolute path", Pattern.compile("|/[^`]*"));

  public static final Option CLIENT_TLS =
      flag("client.ssl", false, "Clients use TLS to the bricks.")
          .in(ClientOptions.CLIENT, TlsFiles.ENABLED)
          .in(BrickOptions.SERVER, "clients-use-ssl");

  static final Option SERVER_TLS =
      flag("server.ssl", false, "Bricks refuse clients that do not use TLS.")
          .in(BrickOptions.SERVER, TlsFiles.ENABLED);

  static final Option CERTIFIED_NAMES =
      onBricks(
          Option.of(
              "auth.ssl-allow",
              new ValueType.Names(),
              "*",
              "The common names that a TLS client's certificate may have."));

  static final List<Option> ALL =
      List.of(
          onBricks(
              Option.of(
                  "auth.allow",
                  new ValueType.Addresses(false),
                  "*",
                  "The clients that may mount.")),
          onBricks(
              Option.of(
                  "auth.reject",
                  new ValueType.Addresses(true),
                  "",
                  "The clients that may not, whatever auth.allow says.")),
          flag("features.read-only", false, "Clients can change nothing.").in(READ_ONLY),
          flag("server.root-squash", false, "Treat root as the anonymous user.").in(SQUASH),
          flag("server.all-squash", false, "Treat everybody as the anonymous user.").in(SQUASH),
          count("server.anonuid", 65_534, 0, ID_MAX, "The anonymous user.").in(SQUASH),
          count("server.anongid", 65_534, 0, ID_MAX, "The anonymous user's group.").in(SQUASH),
          CLIENT_TLS,
          SERVER_TLS,
          CERTIFIED_NAMES,
          atBothEnds(
              Option.of(
                  "ssl.own-cert",
                  PATH,
                  "",
                  "Each machine's certificate, in place of glusterfs.pem."),
              TlsFiles.CERTIFICATE),
          atBothEnds(
              Option.of("ssl.private-key", PATH, "", "Its key, in place of glusterfs.key."),
              TlsFiles.KEY),
          atBothEnds(
              Option.of(
                  "ssl.ca-list",
                  PATH,
                  "",
                  "The certificates that it trusts, in place of glusterfs.ca."),
              TlsFiles.AUTHORITIES),
          atBothEnds(
              Option.of(
                  "ssl.crl-path",
                  PATH,
                  "",
                  "A directory with a revocation list from each authority."),
              TlsFiles.REVOCATIONS),
          atBothEnds(
              count(
                  "ssl.certificate-depth",
                  1,
                  0,
                  100,
                  "The most intermediate authorities in a chain."),
              TlsFiles.DEPTH),
          Option.of(
                  "ssl.cipher-list",
                  new ValueType.Text("an OpenSSL cipher list", Pattern.compile("[\\w:!+@=., -]*")),
                  "",
                  "The ciphers that stock clients offer.")
              .in(ClientOptions.CLIENT, "transport.socket.ssl-cipher-list"));

  private AccessOptions() {}

  /** Whether the option with this full name is one of these. */
  public static boolean has(String key) {
    return ALL.stream().anyMatch(option -> option.key().equals(key));
  }

  private static Option onBricks(Option option) {
    return option.in(BrickOptions.SERVER, option.key());
  }

  private static Option atBothEnds(Option option, String name) {
    return option.in(ClientOptions.CLIENT, name).in(BrickOptions.SERVER, name);
  }
}
