package io.mortar.cli.api;

import io.mortar.protocol.rpc.Transport;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Optional;

/** A server's address as a user types it. */
public final class Addresses {
  private Addresses() {}

  /** Empty unless it is {@code [SCHEME://]HOST[:PORT][/]}. */
  public static Optional<URI> parse(String text) {
    try {
      return Optional.of(new URI(text.contains("://") ? text : "//" + text).parseServerAuthority())
          .filter(
              address ->
                  address.getHost() != null
                      && address.getPath().matches("/?")
                      && address.getUserInfo() == null
                      && address.getQuery() == null
                      && address.getPort() <= Transport.PORT_MAX);
    } catch (URISyntaxException _) {
      return Optional.empty();
    }
  }
}
