package io.mortar.glusterd.node;

import io.mortar.glusterd.cluster.Actor;
import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.api.NodeInfo;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;

/** Adds nodes to the pool and removes them. A node joins by having the cluster token. */
public final class Pool {
  private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(15);

  private final ClusterLog log;
  private final Agents agents;
  private final EventLoopGroup loops;
  private final String token;

  public Pool(ClusterLog log, Agents agents, EventLoopGroup loops, String token) {
    this.log = log;
    this.agents = agents;
    this.loops = loops;
    this.token = token;
  }

  public synchronized NodeInfo.Probed probe(NodeInfo.Probe request) {
    String host = checked(request.host());
    int port = checkedPort(Objects.requireNonNullElse(request.port(), Handshake.VOLFILE_PORT));
    agents.discover();
    Optional<Node> here =
        log.current().nodes().values().stream()
            .filter(node -> Actor.isOn(node) && request.port() == null && host.equals("localhost"))
            .findFirst();
    if (here.isPresent()) {
      return new NodeInfo.Probed(here.get().info(true), false);
    }
    AgentStatus status = ask(host, port, new AgentRequest.Status());
    Node known = log.current().nodes().get(status.nodeId());
    if (known != null) {
      return new NodeInfo.Probed(known.info(true), false);
    }
    if (!status.bricks().isEmpty() || status.revision() > log.current().revision()) {
      throw Refusal.conflict(
          "NODE_TAKEN",
          "The agent on " + host + " has been part of another cluster.",
          "Start it with a new state directory.");
    }
    var node = new Node(status.nodeId(), host, port, false);
    log.commit(
        cluster -> {
          if (cluster.nodes().values().stream()
              .anyMatch(other -> other.host().equals(host) && other.port() == port)) {
            throw Refusal.conflict(
                "NODE_REPLACED",
                "The pool has another node at " + host + ".",
                "Restore that node's state directory, or remove its bricks and detach it with"
                    + " force.");
          }
          return List.of(new Change.PutNode(node));
        });
    return new NodeInfo.Probed(node.info(agents.link(node.id()).converge()), true);
  }

  public synchronized NodeInfo detach(NodeInfo.Detach request) {
    Node node = find(request.host());
    if (log.members().containsKey(node.id())) {
      throw Refusal.conflict(
          "NODE_HAS_DAEMON",
          "Node " + node.host() + " has a daemon of the group.",
          "Run 'daemon remove " + node.host() + "' first.");
    }
    if (node.local()) {
      throw Refusal.invalid(
          "LOCAL_NODE",
          request.host() + " is localhost.",
          "The daemon's own node stays in the pool.");
    }
    checkBrickless(log.current(), node);
    if (!request.force() && !agents.link(node.id()).status().bricks().isEmpty()) {
      throw Refusal.conflict(
          "NODE_RELAYS",
          "A removed brick on " + node.host() + " still serves clients that had files open on it.",
          "Have them use or close those files, or detach with force.");
    }
    Cluster after =
        log.commit(
            cluster -> {
              checkBrickless(cluster, node);
              return List.of(new Change.DeleteNode(node.id()));
            });
    agents.unlink(node.id());
    try {
      ask(
          node.host(),
          node.port(),
          new AgentRequest.Apply(new DesiredState(after.revision(), List.of())));
    } catch (Refusal _) {
      return node.info(false);
    }
    return node.info(true);
  }

  /** By its host as the pool has it, or by its id. */
  public Node find(String host) {
    checked(host);
    return log.current().nodes().values().stream()
        .filter(
            node ->
                node.host().equalsIgnoreCase(host)
                    || node.id().toString().equals(host)
                    || (Actor.isOn(node) && host.equals("localhost")))
        .findFirst()
        .orElseThrow(
            () ->
                Refusal.notFound(
                    "NO_SUCH_NODE",
                    host + " is not part of cluster.",
                    "Name it as 'pool list' does."));
  }

  private static void checkBrickless(Cluster cluster, Node node) {
    cluster
        .bricksOn(node.id())
        .findFirst()
        .ifPresent(
            brick -> {
              throw Refusal.conflict(
                  "NODE_HAS_BRICKS",
                  "Node " + node.host() + " has the brick " + brick.name() + ".",
                  "Remove its bricks first.");
            });
  }

  /** On a connection of its own, so the agent need not be in the pool. */
  public <R> R ask(String host, int port, AgentRequest<R> request) {
    CompletableFuture<RpcClient> connecting =
        RpcClient.connectPrivately(loops, host, port, token, _ -> {});
    try {
      return connecting
          .thenCompose(rpc -> ControlWire.send(rpc, token, log.term(), request))
          .orTimeout(PROBE_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
          .join();
    } catch (CompletionException e) {
      String join =
          "Copy this node's cluster.token there, and run 'mortar up --host "
              + host
              + " --join FILE' with it.";
      if (e.getCause() instanceof AgentRefusal) {
        throw Refusal.conflict(
            "WRONG_TOKEN", "The agent on " + host + " has another cluster token.", join);
      }
      String why =
          e.getCause() instanceof IOException cause
              ? String.valueOf(cause.getMessage())
              : "it does not answer";
      throw Refusal.unavailable(
          "NODE_OFFLINE", "No agent of this cluster is at " + host + ": " + why + ".", join);
    } finally {
      connecting.thenAccept(RpcClient::close);
    }
  }

  public static int checkedPort(int port) {
    if (port < 1 || port > Transport.PORT_MAX) {
      throw Refusal.invalid(
          "BAD_PORT", port + " is not a port.", "Give one from 1 to " + Transport.PORT_MAX + ".");
    }
    return port;
  }

  public static String checked(String host) {
    if (!HostNames.isValid(host)) {
      throw Refusal.invalid(
          "BAD_HOST",
          Refusal.excerpt(host) + " is not a host name or address.",
          "Give one such as node2 or 10.0.0.2.");
    }
    return host;
  }
}
