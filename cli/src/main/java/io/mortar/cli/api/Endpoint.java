package io.mortar.cli.api;

import io.mortar.cli.output.Model;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;

/** Where a process listens: what the endpoint files of the daemon and the agent have in common. */
public record Endpoint(String host, int port, long pid) {
  /** Empty if the file is missing or damaged. */
  public static Optional<Endpoint> read(Path file) throws IOException {
    byte[] json;
    try {
      json = Files.readAllBytes(file);
    } catch (NoSuchFileException _) {
      return Optional.empty();
    }
    try {
      return Optional.of(Model.fromJson(json, Endpoint.class));
    } catch (IOException _) {
      return Optional.empty();
    }
  }

  /** Where to reach it from this machine. */
  public Endpoint reachable() throws IOException {
    InetAddress address = InetAddress.getByName(host);
    InetAddress target = address.isAnyLocalAddress() ? InetAddress.getLoopbackAddress() : address;
    return new Endpoint(target.getHostAddress(), port, pid);
  }

  public String address() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
