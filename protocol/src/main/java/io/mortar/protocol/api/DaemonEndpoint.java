package io.mortar.protocol.api;

/** Where the daemon listens: the content of {@code mortard.json}. */
public record DaemonEndpoint(String host, int port, long pid) {
  public static final int DEFAULT_PORT = 24_010;
}
