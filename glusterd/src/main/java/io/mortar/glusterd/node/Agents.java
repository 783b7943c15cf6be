package io.mortar.glusterd.node;

import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.AgentEndpoint;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.api.NodeInfo;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.rpc.RpcClient;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One link for each node. The local agent joins by the endpoint file in the state directory. */
public final class Agents implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Agents.class);
  private static final Duration DISCOVERY_INTERVAL = Duration.ofMillis(250);

  private final Map<UUID, AgentLink> links = new ConcurrentHashMap<>();
  private final StateFiles files;
  private final ClusterLog log;
  private final String token;
  private final EventLoopGroup loops;
  private final Routine scout =
      new Routine("agent-discovery", this::scout, () -> links.values().forEach(AgentLink::close));

  public Agents(StateFiles files, ClusterLog log, String token, EventLoopGroup loops) {
    this.files = files;
    this.log = log;
    this.token = token;
    this.loops = loops;
  }

  public void start() {
    log.current().nodes().keySet().forEach(this::link);
    scout.start();
  }

  public AgentLink link(UUID nodeId) {
    return links.computeIfAbsent(
        nodeId,
        id -> {
          var link = new AgentLink(id, log, token, this::dial);
          link.start();
          return link;
        });
  }

  void unlink(UUID nodeId) {
    Optional.ofNullable(links.remove(nodeId)).ifPresent(AgentLink::close);
  }

  /**
   * Returns once every agent that can be reached has the current revision, with a warning for each
   * that answers but does not take it.
   */
  public List<Options.Warning> converge() {
    return onEach(log.current().nodes().keySet(), AgentLink::obstacle).byNode().values().stream()
        .flatMap(Optional::stream)
        .map(Refusal::problem)
        .filter(problem -> problem.code().equals(Options.Warning.NODE_BEHIND))
        .map(problem -> new Options.Warning(problem.code(), List.of(), problem.line(), List.of()))
        .toList();
  }

  /** As {@link #converge}, but refuses while an agent would give its clients outdated volfiles. */
  public void convergeAll() {
    List<Options.Warning> behind = converge();
    if (!behind.isEmpty()) {
      throw Refusal.unavailable(Options.Warning.NODE_BEHIND, behind.getFirst().detail(), "");
    }
  }

  /** Whether the local agent serves the current revision; out of office, whether it runs. */
  public boolean isLocalReady() {
    if (!log.leads()) {
      return localEndpoint().isPresent();
    }
    discover();
    return log.current().localNode().filter(node -> link(node.id()).converge()).isPresent();
  }

  public NodeInfo.All describe() {
    Collection<Node> nodes = log.current().nodes().values();
    Answers<AgentStatus> statuses =
        onEach(nodes.stream().map(Node::id).toList(), AgentLink::status);
    return new NodeInfo.All(
        nodes.stream().map(node -> node.info(statuses.byNode().containsKey(node.id()))).toList());
  }

  /** Calls several nodes side by side. */
  public <R> Answers<R> onEach(Collection<UUID> nodeIds, Function<AgentLink, R> call) {
    Map<UUID, CompletableFuture<R>> calls = new LinkedHashMap<>();
    nodeIds.forEach(
        id ->
            calls.put(
                id,
                CompletableFuture.supplyAsync(
                    () -> call.apply(link(id)), Thread::startVirtualThread)));
    var answers = new Answers<R>(new LinkedHashMap<>(), new LinkedHashMap<>());
    calls.forEach(
        (id, answer) -> {
          try {
            answers.byNode().put(id, answer.join());
          } catch (CompletionException e) {
            if (!(e.getCause() instanceof Refusal refusal)) {
              throw e;
            }
            answers.refusals().put(id, refusal);
          }
        });
    return answers;
  }

  /** Records the local agent, if it is new or has another address. In a group it stays as it is. */
  public void discover() {
    if (!log.leads() || !log.members().isEmpty()) {
      return;
    }
    Optional<Node> found =
        localEndpoint().map(at -> new Node(at.nodeId(), at.host(), at.port(), true));
    if (found.isEmpty() || found.equals(log.current().localNode())) {
      return;
    }
    Node node = found.get();
    log.commit(
        cluster -> {
          if (found.equals(cluster.localNode())) {
            return List.of();
          }
          List<Change> command = new ArrayList<>();
          cluster
              .localNode()
              .ifPresent(
                  old ->
                      command.add(
                          new Change.PutNode(new Node(old.id(), old.host(), old.port(), false))));
          command.add(new Change.PutNode(node));
          return command;
        });
    link(node.id());
  }

  /** A daemon out of office keeps its links too, to show status and to take over at once. */
  private void followPool() {
    log.current().nodes().keySet().forEach(this::link);
    links.keySet().stream()
        .filter(id -> !log.current().nodes().containsKey(id))
        .forEach(this::unlink);
  }

  private Duration scout() {
    try {
      discover();
      followPool();
    } catch (Refusal refusal) {
      LOG.debug("Cannot record the local agent yet: {}", refusal.getMessage());
    }
    return DISCOVERY_INTERVAL;
  }

  /** The port of a dead agent may be anybody's by now, and must not be shown the token. */
  private CompletableFuture<RpcClient> dial(Node node) {
    if (node.local()
        && localEndpoint()
            .filter(at -> at.port() == node.port() && at.host().equals(node.host()))
            .isEmpty()) {
      throw AgentLink.away(node);
    }
    return RpcClient.connectPrivately(loops, node.address(), node.port(), token, _ -> {});
  }

  public Optional<AgentEndpoint> localEndpoint() {
    try {
      AgentEndpoint endpoint =
          Json.read(Files.readAllBytes(files.agentEndpoint()), AgentEndpoint.class);
      return ProcessHandle.of(endpoint.pid()).map(_ -> endpoint);
    } catch (IOException | UncheckedIOException _) {
      return Optional.empty();
    }
  }

  @Override
  public void close() {
    scout.close();
  }
}
