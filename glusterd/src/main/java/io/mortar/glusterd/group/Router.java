package io.mortar.glusterd.group;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.api.Daemons;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.group.Greeting;
import io.mortar.protocol.group.GroupAddress;
import io.mortar.protocol.group.GroupClient;
import io.mortar.protocol.group.Relayed;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Takes each call of the API to the daemon that may answer it. */
public final class Router {
  private static final Duration SEARCH_TIME = Duration.ofMillis(500);
  private static final Duration SEARCH_PAUSE = Duration.ofMillis(50);

  /** How long a call waits for an election, while enough daemons answer to hold one. */
  private static final Duration ELECTION_PATIENCE = Duration.ofSeconds(10);

  /** How long too few must have answered before they count as a minority. */
  private static final Duration MINORITY_AFTER = Duration.ofSeconds(2);

  /** The caller has a timeout of its own. */
  private static final Duration ANSWER_PATIENCE = Duration.ofDays(1);

  private static final Relayed.Answer ASK_ANOTHER =
      new Relayed.Answer(Relayed.MISDIRECTED, Bytes.EMPTY, false);

  private final Group group;
  private final ClusterLog log;
  private final Function<Relayed.Request, Relayed.Answer> here;
  private final AtomicReference<@Nullable Long> tooFewSince = new AtomicReference<>();

  /** {@code here} carries a call out in this daemon. */
  public Router(Group group, ClusterLog log, Function<Relayed.Request, Relayed.Answer> here) {
    this.group = group;
    this.log = log;
    this.here = here;
  }

  /** For a call that came to this daemon's REST API. */
  public Relayed.Answer route(
      Route<?, ?> route, String volume, Bytes json, String user, String address) {
    var request =
        new Relayed.Request(
            route.key(), volume, json, new Relayed.Caller(user, address, group.node()), false);
    return group.isSingle() || Daemons.concernsOne(route) ? here.apply(request) : toLeader(request);
  }

  /** For one that came to its group port. */
  public Relayed.Answer relayed(Relayed.Request request) {
    if (!request.forLeader()) {
      return toLeader(request);
    }
    return group.serves() ? asLeader(request) : ASK_ANOTHER;
  }

  /**
   * A command that fails after the lead is lost may have done part of its work, whatever it says.
   */
  private Relayed.Answer asLeader(Relayed.Request request) {
    long term = log.term();
    Relayed.Answer answer = here.apply(request);
    if (answer.status() == 200
        || answer.status() == Relayed.MISDIRECTED
        || (log.leads() && log.term() == term)) {
      return answer;
    }
    return reads(request) ? ASK_ANOTHER : refusal(Failures.inDoubt());
  }

  private static boolean reads(Relayed.Request request) {
    return request.route().startsWith(Route.Method.GET.name())
        || request.route().equals(Routes.BACKUP.key());
  }

  private Relayed.Answer toLeader(Relayed.Request request) {
    long deadline = System.nanoTime() + ELECTION_PATIENCE.toNanos();
    while (true) {
      Collection<GroupAddress> daemons = group.daemons();
      Map<GroupAddress, Greeting> heard =
          group.serves() ? Map.of() : group.client().findLeader(daemons, SEARCH_TIME);
      Optional<Relayed.Answer> answer = attempt(request, daemons, heard);
      if (answer.isPresent() && answer.get().status() != Relayed.MISDIRECTED) {
        tooFewSince.set(null);
        return answer.get();
      }
      if (daemons.isEmpty()
          || isMinority(heard.size(), daemons.size())
          || System.nanoTime() - deadline > 0) {
        if (reads(request) && log.current().revision() > 0) {
          Relayed.Answer own = here.apply(request);
          return new Relayed.Answer(own.status(), own.json(), true);
        }
        return refusal(
            daemons.isEmpty()
                ? Failures.notInGroup()
                : Failures.noMajority(heard.size(), daemons.size()));
      }
      LockSupport.parkNanos(SEARCH_PAUSE.toNanos());
    }
  }

  private Optional<Relayed.Answer> attempt(
      Relayed.Request request,
      Collection<GroupAddress> daemons,
      Map<GroupAddress, Greeting> heard) {
    if (group.serves()) {
      return Optional.of(asLeader(request));
    }
    Optional<GroupAddress> leader =
        heard.keySet().stream().filter(at -> requireNonNull(heard.get(at)).leads()).findFirst();
    try {
      return leader.isEmpty()
          ? Optional.empty()
          : Optional.of(
              group.client().relay(leader.get(), request.toLeader(), daemons, ANSWER_PATIENCE));
    } catch (GroupClient.Declined e) {
      return Optional.of(
          refusal(
              Refusal.conflict(
                  "NOT_RELAYED",
                  String.valueOf(e.getMessage()),
                  "Run the command on the leader's node.")));
    } catch (IOException _) {
      return reads(request) ? Optional.empty() : Optional.of(refusal(Failures.inDoubt()));
    }
  }

  private boolean isMinority(int answering, int daemons) {
    long now = System.nanoTime();
    Long since =
        tooFewSince.updateAndGet(
            old -> answering > daemons / 2 ? null : Objects.requireNonNullElse(old, now));
    return since != null && now - since > MINORITY_AFTER.toNanos();
  }

  public static Relayed.Answer refusal(Refusal refusal) {
    return new Relayed.Answer(
        refusal.problem().status(), Bytes.wrap(Json.write(refusal.problem())), false);
  }
}
