package io.mortar.client.nio;

import io.mortar.client.Identity;
import io.mortar.client.Volume;
import io.mortar.client.internal.PathText;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.rpc.Transport;
import java.io.IOException;
import java.net.URI;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A volume and the server that knows it: the start of a URI. */
record Address(String host, int port, String volume) {
  static final String SCHEME = "gluster";

  private static final Pattern UNRESERVED = Pattern.compile("[\\w./~-]");
  private static final Pattern ESCAPE = Pattern.compile("%(\\p{XDigit}{2})");

  static Address of(URI uri) {
    if (!SCHEME.equalsIgnoreCase(uri.getScheme())
        || uri.getHost() == null
        || uri.getPort() > Transport.PORT_MAX
        || uri.getRawUserInfo() != null
        || uri.getRawQuery() != null
        || uri.getRawFragment() != null
        || parts(uri).size() < 2
        || parts(uri).get(1).isEmpty()) {
      throw new IllegalArgumentException(
          uri + " is not of the form gluster://host[:port]/volume/path");
    }
    return new Address(
        uri.getHost().toLowerCase(Locale.ROOT),
        uri.getPort() < 0 ? Volume.DEFAULT_PORT : uri.getPort(),
        unescape(parts(uri).get(1)));
  }

  /** The path within the volume, of a URI that {@link #of} takes. */
  static String pathOf(URI uri) {
    List<String> parts = parts(uri);
    return "/" + (parts.size() > 2 ? unescape(parts.get(2)) : "");
  }

  URI uri(String absolutePath) {
    var text =
        new StringBuilder(SCHEME + "://" + host + (port == Volume.DEFAULT_PORT ? "" : ":" + port));
    for (byte each : PathText.encode("/" + volume + absolutePath).array()) {
      String plain = Character.toString(each & 0xff);
      text.append(UNRESERVED.matcher(plain).matches() ? plain : "%%%02X".formatted(each));
    }
    return URI.create(text.toString());
  }

  Volume connect(Identity user) throws IOException {
    return Volume.connect(host, port, volume, user);
  }

  @Override
  public String toString() {
    return uri("").toString();
  }

  private static List<String> parts(URI uri) {
    return List.of(uri.getRawPath().split("/", 3));
  }

  /** Byte by byte, since a name need not be UTF-8. */
  private static String unescape(String raw) {
    String bytes =
        ESCAPE
            .matcher(Bytes.utf8(raw).latin1())
            .replaceAll(
                escape ->
                    Matcher.quoteReplacement(
                        Character.toString(HexFormat.fromHexDigits(escape.group(1)))));
    return PathText.decode(Bytes.latin1(bytes));
  }
}
