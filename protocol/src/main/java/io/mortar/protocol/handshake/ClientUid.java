package io.mortar.protocol.handshake;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The name of one connection of a client. Only {@code context} is the same on every brick, graph
 * and reconnect; it is the client's uuid.
 */
public record ClientUid(
    String context, int graph, long pid, String host, String subvolume, int reconnects) {
  private static final int LENGTH_MAX = 1024;
  private static final Pattern FORM =
      Pattern.compile(
          "CTX_ID:([\\w-]{1,64}?)-GRAPH_ID:(\\d{1,9})-PID:(\\d{1,10})-HOST:(\\p{Graph}*?)-PC_NAME:(\\p{Graph}+?)-RECON_NO:-(\\d{1,9})");

  public static Optional<ClientUid> parse(String text) {
    Matcher m = FORM.matcher(text);
    if (text.length() > LENGTH_MAX || !m.matches()) {
      return Optional.empty();
    }
    return Optional.of(
        new ClientUid(
            m.group(1),
            Integer.parseInt(m.group(2)),
            Long.parseLong(m.group(3)),
            m.group(4),
            m.group(5),
            Integer.parseInt(m.group(6))));
  }

  @Override
  public String toString() {
    return "CTX_ID:"
        + context
        + "-GRAPH_ID:"
        + graph
        + "-PID:"
        + pid
        + "-HOST:"
        + host
        + "-PC_NAME:"
        + subvolume
        + "-RECON_NO:-"
        + reconnects;
  }
}
