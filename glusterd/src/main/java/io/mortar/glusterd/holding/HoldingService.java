package io.mortar.glusterd.holding;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.AgentLink;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.node.Answers;
import io.mortar.glusterd.refusal.Pages;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.api.Holdings;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lists and ends what clients hold. */
public final class HoldingService {
  static final int FENCED_CLIENTS_MAX = 1024;

  private static final Logger LOG = LoggerFactory.getLogger(HoldingService.class);
  private static final Pattern CLIENT_ID = Pattern.compile("\\p{Graph}{1,256}");
  private static final int ROWS_MAX = 10_000;

  private final ClusterLog log;
  private final Agents agents;

  public HoldingService(ClusterLog log, Agents agents) {
    this.log = log;
    this.agents = agents;
  }

  public Holdings.Locks locks(String name, Holdings.Query query) {
    int limit = Pages.limit(query.limit(), ROWS_MAX, ROWS_MAX);
    Answers<AgentRequest.Locks> answers =
        askPage(
            name,
            query.after(),
            limit,
            (after, most) -> new AgentRequest.ListLocks(name, query.path(), after, most),
            AgentRequest.Locks::total);
    Collection<AgentRequest.Locks> parts = answers.fromReachable();
    List<LockInfo> rows = rows(parts, AgentRequest.Locks::rows).limit(limit).toList();
    long total = sum(parts, AgentRequest.Locks::total);
    return new Holdings.Locks(
        rows, total, offline(name, answers), Pages.next(query.after(), rows.size(), total));
  }

  public Holdings.Locks clearLocks(String name, Holdings.ClearLocks request) {
    Answers<AgentRequest.Locks> answers =
        ask(name, new AgentRequest.ClearLocks(name, request.path(), request.filter()));
    Collection<AgentRequest.Locks> parts = answers.fromReachable();
    var cleared =
        new Holdings.Locks(
            rows(parts, AgentRequest.Locks::rows).limit(ROWS_MAX).toList(),
            sum(parts, AgentRequest.Locks::total),
            offline(name, answers),
            null);
    log.history().note(name, "cleared " + cleared.total() + " locks" + on(request.path()));
    return cleared;
  }

  public Holdings.Leases leases(String name, Holdings.Query query) {
    int limit = Pages.limit(query.limit(), ROWS_MAX, ROWS_MAX);
    Answers<AgentRequest.Leases> answers =
        askPage(
            name,
            query.after(),
            limit,
            (after, most) -> new AgentRequest.ListLeases(name, query.path(), after, most),
            AgentRequest.Leases::total);
    Collection<AgentRequest.Leases> parts = answers.fromReachable();
    List<LeaseInfo> rows = rows(parts, AgentRequest.Leases::rows).limit(limit).toList();
    long total = sum(parts, AgentRequest.Leases::total);
    return new Holdings.Leases(
        rows, total, offline(name, answers), Pages.next(query.after(), rows.size(), total));
  }

  public Holdings.Ended endLeases(String name, Holdings.EndLeases request, boolean revoke) {
    Answers<AgentRequest.Count> answers =
        ask(name, new AgentRequest.EndLeases(name, request.path(), request.client(), revoke));
    long count = sum(answers.fromReachable(), AgentRequest.Count::count);
    log.history()
        .note(name, (revoke ? "revoked " : "recalled ") + count + " leases" + on(request.path()));
    return new Holdings.Ended(count, offline(name, answers));
  }

  public Holdings.Clients clients(String name, Holdings.Page page) {
    int limit = Pages.limit(page.limit(), Integer.MAX_VALUE, Integer.MAX_VALUE);
    Answers<AgentRequest.Clients> answers = ask(name, new AgentRequest.ListClients(name));
    List<ClientInfo> all = rows(answers.fromReachable(), AgentRequest.Clients::rows).toList();
    List<ClientInfo> rows = all.stream().skip(Pages.position(page.after())).limit(limit).toList();
    return new Holdings.Clients(
        rows, offline(name, answers), Pages.next(page.after(), rows.size(), all.size()));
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
    long bricks = sum(answers.fromAny(), AgentRequest.Count::count);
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

  /**
   * The list runs node after node, so where a later page starts on each depends on their totals.
   */
  private <R> Answers<R> askPage(
      String name,
      long after,
      int limit,
      BiFunction<Long, Integer, AgentRequest<R>> request,
      ToLongFunction<R> total) {
    if (Pages.position(after) == 0) {
      return ask(name, request.apply(0L, limit));
    }
    Answers<R> answers = ask(name, request.apply(0L, 0));
    long skipped = after;
    for (Map.Entry<UUID, R> node : answers.byNode().entrySet()) {
      long rows = total.applyAsLong(node.getValue());
      if (skipped < rows && skipped > -limit) {
        node.setValue(agents.link(node.getKey()).ask(request.apply(Math.max(0, skipped), limit)));
      }
      skipped -= rows;
    }
    return answers;
  }

  private List<String> offline(String name, Answers<?> answers) {
    Volume volume = log.current().volume(name);
    Collection<AgentStatus> statuses =
        agents.onEach(answers.byNode().keySet(), AgentLink::status).byNode().values();
    return volume.bricks().stream()
        .filter(
            brick -> statuses.stream().noneMatch(agent -> agent.serves(volume.subvolume(brick))))
        .map(Brick::name)
        .toList();
  }

  private static <P, R> Stream<R> rows(Collection<P> parts, Function<P, List<R>> rows) {
    return parts.stream().map(rows).flatMap(List::stream);
  }

  private static <P> long sum(Collection<P> parts, ToLongFunction<P> count) {
    return parts.stream().mapToLong(count).sum();
  }

  private static String on(@Nullable String path) {
    return path == null ? "" : " on " + path;
  }
}
