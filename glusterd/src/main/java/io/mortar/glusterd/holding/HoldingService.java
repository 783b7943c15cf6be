package io.mortar.glusterd.holding;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.AgentLink;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.node.Answers;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.api.Holdings;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lists and ends what clients hold. */
public final class HoldingService {
  static final int FENCED_CLIENTS_MAX = 1024;

  private static final Logger LOG = LoggerFactory.getLogger(HoldingService.class);
  private static final Pattern CLIENT_ID = Pattern.compile("\\p{Graph}{1,256}");
  private static final int ROWS_DEFAULT = 10_000;
  private static final int ROWS_MAX = 20_000;

  private final ClusterLog log;
  private final Agents agents;

  public HoldingService(ClusterLog log, Agents agents) {
    this.log = log;
    this.agents = agents;
  }

  public Holdings.Locks locks(String name, Holdings.Query query) {
    int limit = limit(query);
    Answers<AgentRequest.Locks> answers =
        ask(name, new AgentRequest.ListLocks(name, query.path(), limit));
    return merged(answers.fromReachable(), limit, offline(name, answers));
  }

  public Holdings.Locks clearLocks(String name, Holdings.ClearLocks request) {
    Answers<AgentRequest.Locks> answers =
        ask(name, new AgentRequest.ClearLocks(name, request.path(), request.filter()));
    Holdings.Locks cleared = merged(answers.fromReachable(), ROWS_MAX, offline(name, answers));
    LOG.info("Cleared {} locks of volume {}", cleared.total(), name);
    return cleared;
  }

  public Holdings.Leases leases(String name, Holdings.Query query) {
    int limit = limit(query);
    Answers<AgentRequest.Leases> answers =
        ask(name, new AgentRequest.ListLeases(name, query.path(), limit));
    Collection<AgentRequest.Leases> parts = answers.fromReachable();
    return new Holdings.Leases(
        rows(parts, AgentRequest.Leases::rows).limit(limit).toList(),
        parts.stream().mapToLong(AgentRequest.Leases::total).sum(),
        offline(name, answers));
  }

  public Holdings.Ended endLeases(String name, Holdings.EndLeases request, boolean revoke) {
    Answers<AgentRequest.Count> answers =
        ask(name, new AgentRequest.EndLeases(name, request.path(), request.client(), revoke));
    long count = sum(answers.fromReachable());
    LOG.info("{} {} leases of volume {}", revoke ? "Revoked" : "Recalled", count, name);
    return new Holdings.Ended(count, offline(name, answers));
  }

  public Holdings.Clients clients(String name) {
    Answers<AgentRequest.Clients> answers = ask(name, new AgentRequest.ListClients(name));
    return new Holdings.Clients(
        rows(answers.fromReachable(), AgentRequest.Clients::rows).toList(), offline(name, answers));
  }

  /** Fences first, so that the client cannot take anything back while its state is freed. */
  public Holdings.Evicted evict(String name, String client) {
    Answers<AgentRequest.Clients> clients = ask(name, new AgentRequest.ListClients(name));
    boolean known =
        rows(clients.fromAny(), AgentRequest.Clients::rows)
                .anyMatch(row -> row.holder().client().equals(client))
            || log.current().volume(name).fencedClients().contains(client);
    // A brick that cannot be asked may be the only one that knows it.
    if (!known && (!CLIENT_ID.matcher(client).matches() || offline(name, clients).isEmpty())) {
      throw Refusal.notFound(
          "NO_SUCH_CLIENT",
          "Volume " + name + " has no client " + Refusal.excerpt(client) + ".",
          "'volume client " + name + " list' shows their uuids.");
    }
    log.update(name, volume -> volume.withFencedClients(fence(volume.fencedClients(), client)));
    Answers<AgentRequest.Count> answers = ask(name, new AgentRequest.Evict(name, client));
    long bricks = sum(answers.fromAny());
    LOG.info("Evicted client {} from volume {}", client, name);
    return new Holdings.Evicted(client, bricks, offline(name, answers));
  }

  public Holdings.Dumped statedump(String name) {
    Answers<AgentRequest.Dumped> answers = ask(name, new AgentRequest.Statedump(name));
    return new Holdings.Dumped(
        rows(answers.fromReachable(), AgentRequest.Dumped::files).toList(), offline(name, answers));
  }

  /** The oldest fence gives way. */
  static List<String> fence(List<String> fenced, String client) {
    List<String> all = Stream.concat(fenced.stream(), Stream.of(client)).distinct().toList();
    return all.subList(Math.max(0, all.size() - FENCED_CLIENTS_MAX), all.size());
  }

  private <R> Answers<R> ask(String name, AgentRequest<R> request) {
    return agents.onEach(log.current().volume(name).started().nodeIds(), link -> link.ask(request));
  }

  private List<String> offline(String name, Answers<?> answers) {
    Volume volume = log.current().volume(name);
    Set<String> online =
        rows(
                agents.onEach(answers.byNode().keySet(), AgentLink::status).byNode().values(),
                AgentStatus::bricks)
            .filter(AgentStatus.Brick::online)
            .map(AgentStatus.Brick::subvolume)
            .collect(Collectors.toSet());
    return volume.bricks().stream()
        .filter(brick -> !online.contains(volume.subvolume(brick)))
        .map(Brick::name)
        .toList();
  }

  private static Holdings.Locks merged(
      Collection<AgentRequest.Locks> parts, int limit, List<String> offline) {
    return new Holdings.Locks(
        rows(parts, AgentRequest.Locks::rows).limit(limit).toList(),
        parts.stream().mapToLong(AgentRequest.Locks::total).sum(),
        offline);
  }

  private static <P, R> Stream<R> rows(Collection<P> parts, Function<P, List<R>> rows) {
    return parts.stream().map(rows).flatMap(List::stream);
  }

  private static long sum(Collection<AgentRequest.Count> counts) {
    return counts.stream().mapToLong(AgentRequest.Count::count).sum();
  }

  private static int limit(Holdings.Query query) {
    if (query.limit() < 0 || query.limit() > ROWS_MAX) {
      throw Refusal.invalid(
          "INVALID_REQUEST",
          "A list cannot have " + query.limit() + " rows.",
          "Ask for at most " + ROWS_MAX + ", or name a path.");
    }
    return query.limit() == 0 ? ROWS_DEFAULT : query.limit();
  }
}
