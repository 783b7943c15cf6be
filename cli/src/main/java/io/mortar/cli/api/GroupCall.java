package io.mortar.cli.api;

import io.mortar.cli.command.Failure;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.group.Greeting;
import io.mortar.protocol.group.GroupAddress;
import io.mortar.protocol.group.GroupClient;
import io.mortar.protocol.group.KnownGroup;
import io.mortar.protocol.group.Relayed;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/** A call of the API through the group port of another node's daemon, with the cluster token. */
final class GroupCall {
  private static final Duration BRIEF_SEARCH = Duration.ofSeconds(1);
  private static final Duration LONG_SEARCH = Duration.ofSeconds(5);

  private GroupCall() {}

  /** Empty if this node's agent knows of no group. */
  static Optional<Relayed.Answer> make(
      StateFiles state,
      Route<?, ?> route,
      String volume,
      Bytes json,
      String user,
      Duration patience)
      throws IOException {
    if (!Files.isDirectory(state.agentDirectory()) || !Files.isReadable(state.clusterToken())) {
      return Optional.empty();
    }
    KnownGroup group = KnownGroup.of(state);
    if (group.daemons().isEmpty()) {
      return Optional.empty();
    }
    var request =
        new Relayed.Request(
            route.key(), volume, json, new Relayed.Caller(user, "127.0.0.1", group.node()), false);
    EventLoopGroup loops = Transport.loops("group", 1);
    try (var client = new GroupClient(loops, StateFiles.token(state.clusterToken()))) {
      GroupAddress daemon = choose(client, group.daemons());
      try {
        return Optional.of(client.relay(daemon, request, group.daemons(), patience));
      } catch (IOException e) {
        throw new Failure(
            "UNREACHABLE",
            "The daemon at "
                + daemon
                + " gave no answer ("
                + e.getMessage()
                + ")"
                + (route.method() == Route.Method.GET
                    ? "."
                    : ", so the change may or may not be made."));
      }
    } finally {
      loops.shutdownGracefully(0, 1, TimeUnit.SECONDS);
    }
  }

  /** The leader, or else the best informed of those who answer, which waits for an election. */
  private static GroupAddress choose(GroupClient client, List<GroupAddress> daemons) {
    Map<GroupAddress, Greeting> heard = client.findLeader(daemons, BRIEF_SEARCH);
    return (heard.isEmpty() ? client.findLeader(daemons, LONG_SEARCH) : heard)
        .entrySet().stream()
            .max(
                Map.Entry.comparingByValue(
                    Comparator.comparing(Greeting::leads).thenComparingLong(Greeting::revision)))
            .map(Map.Entry::getKey)
            .orElseThrow(
                () ->
                    new Failure(
                        "UNREACHABLE",
                        "Connection failed. No daemon runs here, and none answers on "
                            + daemons.stream()
                                .map(GroupAddress::host)
                                .sorted()
                                .collect(Collectors.joining(", "))
                            + "; start them with 'mortar up'."));
  }
}
