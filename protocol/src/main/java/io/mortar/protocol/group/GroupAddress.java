package io.mortar.protocol.group;

/** Where a daemon takes its group's connections. */
public record GroupAddress(String host, int port) {
  public static final int DEFAULT_PORT = 24_011;

  /** The inverse of {@link #toString}. */
  public static GroupAddress parse(String text) {
    int colon = text.lastIndexOf(':');
    return new GroupAddress(
        text.substring(0, colon).replaceAll("[\\[\\]]", ""),
        Integer.parseInt(text.substring(colon + 1)));
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
