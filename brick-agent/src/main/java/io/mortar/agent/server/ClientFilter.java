package io.mortar.agent.server;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.handshake.AddressList;
import io.mortar.protocol.rpc.TlsFiles;
import io.mortar.protocol.text.Glob;
import java.net.InetAddress;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Which clients a brick lets in. A client must pass every rule.
 *
 * @param names patterns for the common name in a client's certificate
 */
record ClientFilter(
    AddressList allowed, AddressList rejected, boolean needsTls, List<String> names) {
  /**
   * One connection.
   *
   * @param commonName null without TLS
   * @param directory what it mounts
   */
  record Applicant(InetAddress address, @Nullable String commonName, String directory) {}

  static ClientFilter of(Map<String, String> options) {
    return new ClientFilter(
        AddressList.parse(options.getOrDefault("auth.allow", "*")).orElseThrow(),
        AddressList.parse(options.getOrDefault("auth.reject", "")).orElseThrow(),
        "on".equals(options.get(TlsFiles.ENABLED)),
        List.of(options.getOrDefault("auth.ssl-allow", "*").split(",", -1)));
  }

  /** Whether {@link #refusal} may need to resolve a name. */
  boolean namesHosts() {
    return allowed.namesHosts() || rejected.namesHosts();
  }

  /** The errno and the text that the client is to get, unless it may come in. */
  Optional<FopException> refusal(Applicant client, Function<String, List<InetAddress>> resolver) {
    String directory = client.directory();
    String who = client.address().getHostAddress() + " for " + Bytes.utf8(directory);
    if (rejected.has(client.address(), listed -> isWithin(directory, listed), resolver)) {
      return Optional.of(new FopException(Errno.EACCES, "auth.reject names " + who));
    }
    if (!allowed.has(client.address(), directory::equals, resolver)) {
      return Optional.of(new FopException(Errno.EACCES, "auth.allow does not name " + who));
    }
    String name = client.commonName();
    if (name == null) {
      // EACCES would end a mount that is about to switch to TLS.
      return needsTls
          ? Optional.of(
              new FopException(Errno.EPERM, "the volume has server.ssl on; set client.ssl on too"))
          : Optional.empty();
    }
    return names.stream().anyMatch(pattern -> Glob.matches(pattern, name))
        ? Optional.empty()
        : Optional.of(
            new FopException(Errno.EACCES, "auth.ssl-allow does not name " + Bytes.utf8(name)));
  }

  private static boolean isWithin(String directory, String ancestor) {
    return ancestor.equals("/") || (directory + "/").startsWith(ancestor + "/");
  }
}
