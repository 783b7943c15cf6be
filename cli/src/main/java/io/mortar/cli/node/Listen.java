package io.mortar.cli.node;

import io.mortar.cli.api.Endpoint;
import java.io.IOException;
import java.net.InetAddress;
import org.jspecify.annotations.Nullable;

/** Where a process should listen. A null part is as it was last time; port 0 is any free one. */
public record Listen(@Nullable String host, @Nullable Integer port) {
  public static final Listen AS_BEFORE = new Listen(null, null);

  Listen orElse(Listen other) {
    return new Listen(host == null ? other.host : host, port == null ? other.port : port);
  }

  boolean isMetBy(Endpoint running) throws IOException {
    return (port == null || port == 0 || port == running.port())
        && (host == null
            || host.equals(running.host())
            || InetAddress.getByName(host).equals(InetAddress.getByName(running.host())));
  }
}
