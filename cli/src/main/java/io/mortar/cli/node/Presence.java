package io.mortar.cli.node;

import static java.util.Objects.requireNonNull;

import io.mortar.cli.api.Endpoint;
import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * The daemon or the agent of this node, as seen from outside.
 *
 * @param host where it listens or, if it does not, where {@code up} would have it listen
 */
public record Presence(
    boolean isDaemon, String host, int port, boolean running, boolean serving, Path log) {
  /** The daemon first, unless the node runs none. */
  public static List<Presence> on(StateFiles state) throws IOException {
    Settings settings = Settings.load(state);
    Presence agent = of(false, Service.agent(state), settings.agent());
    return !settings.runsDaemon()
        ? List.of(agent)
        : List.of(of(true, Service.daemon(state), settings.daemon()), agent);
  }

  private static Presence of(boolean isDaemon, Service service, Listen planned) throws IOException {
    Optional<Endpoint> serving = service.serving();
    return new Presence(
        isDaemon,
        serving.map(Endpoint::host).orElse(requireNonNull(planned.host())),
        serving.map(Endpoint::port).orElse(requireNonNull(planned.port())),
        service.process().isPresent(),
        serving.isPresent(),
        service.log());
  }
}
