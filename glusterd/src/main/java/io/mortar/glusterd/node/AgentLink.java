package io.mortar.glusterd.node;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.volfile.DesiredStates;
import io.mortar.protocol.Futures;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.rpc.RpcClient;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The daemon's connection to one agent. A thread of its own reconnects, applies and checks for
 * life.
 */
public final class AgentLink implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(AgentLink.class);
  private static final Duration RECONNECT_INTERVAL = Duration.ofMillis(200);
  private static final Duration HEARTBEAT_INTERVAL = Duration.ofSeconds(1);
  private static final Duration HEARTBEAT_TIMEOUT = Duration.ofSeconds(5);
  private static final Duration LOOK_INTERVAL = Duration.ofMillis(100);
  private static final Duration STATUS_TIMEOUT = Duration.ofSeconds(2);
  private static final Duration APPLY_TIMEOUT = Duration.ofSeconds(20);
  private static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(60);

  /** Opens a connection, or throws a {@link Refusal}. */
  interface Dialler {
    CompletableFuture<RpcClient> dial(Node node);
  }

  private final UUID nodeId;
  private final ClusterLog log;
  private final String token;
  private final Dialler dialler;
  private final ReentrantLock syncing = new ReentrantLock(true);
  private final Routine keeper;

  private volatile @Nullable RpcClient rpc;
  private volatile @Nullable Pulse pulse;
  private volatile boolean closed;

  /** The agent let a deadline pass, so nobody but the keeper waits for it. */
  private volatile boolean silent;

  /** The revision that the agent confirmed on this connection. */
  private volatile long applied = -1;

  /** Why the last attempt to reach it failed. */
  private volatile @Nullable Refusal trouble;

  AgentLink(UUID nodeId, ClusterLog log, String token, Dialler dialler) {
    this.nodeId = nodeId;
    this.log = log;
    this.token = token;
    this.dialler = dialler;
    keeper =
        new Routine(
            "agent-link " + nodeId,
            () -> tend() ? HEARTBEAT_INTERVAL : RECONNECT_INTERVAL,
            this::hangUp);
  }

  void start() {
    keeper.start();
  }

  /**
   * Asks an agent that is at the current revision; throws a {@link Refusal} if it declines or is
   * away.
   */
  public <R> R ask(AgentRequest<R> request) {
    return awaitWhileAlive(
        send(request).copy().orTimeout(REQUEST_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS));
  }

  /**
   * As {@link #ask}, for work of any length: waits for as long as the agent shows signs of life.
   */
  public <R> R askPatiently(AgentRequest<R> request) {
    return awaitWhileAlive(send(request));
  }

  private <R> R awaitWhileAlive(CompletableFuture<R> answer) {
    waitWhile(answer, () -> !isSilent());
    return await(answer);
  }

  public AgentStatus status() {
    return askBriefly(new AgentRequest.Status());
  }

  /** Answers within moments, whatever the agent does, and at whichever revision it is. */
  public <R> R askBriefly(AgentRequest<R> request) {
    RpcClient connection = rpc;
    if (connection == null || !connection.isOpen() || trouble != null) {
      throw Objects.requireNonNullElseGet(trouble, this::away);
    }
    failIfSilent();
    return awaitWhileAlive(
        send(connection, request)
            .copy()
            .orTimeout(STATUS_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS));
  }

  /**
   * Applies the current state even if the agent has it, which makes it try its offline bricks
   * again.
   */
  public AgentStatus reapply() {
    failIfSilent();
    return whileSyncing(
        () -> {
          failIfSilent();
          return apply(connection());
        });
  }

  /** Brings the agent to the current revision; false if it cannot be reached. */
  public boolean converge() {
    return obstacle().isEmpty();
  }

  /** Brings the agent to the current revision, or says what prevents that. */
  public Optional<Refusal> obstacle() {
    try {
      current();
      return Optional.empty();
    } catch (Refusal refusal) {
      return Optional.of(refusal);
    }
  }

  private <R> CompletableFuture<R> send(AgentRequest<R> request) {
    return send(current(), request);
  }

  private <R> CompletableFuture<R> send(RpcClient connection, AgentRequest<R> request) {
    long term = log.term();
    if (term == ControlWire.NO_TERM && !request.onlyAsks()) {
      throw ClusterLog.notLeading();
    }
    return ControlWire.send(connection, token, term, request);
  }

  private RpcClient current() {
    failIfSilent();
    RpcClient known = rpc;
    if (known != null && known.isOpen() && !isBehind()) {
      return known;
    }
    return whileSyncing(
        () -> {
          failIfSilent();
          return catchUp();
        });
  }

  private RpcClient catchUp() {
    RpcClient connection = connection();
    if (isBehind()) {
      apply(connection);
    }
    return connection;
  }

  /** Only the daemon in office knows the current revision, and applies it. */
  private boolean isBehind() {
    return log.leads() && applied != log.current().revision();
  }

  private RpcClient connection() {
    RpcClient known = rpc;
    if (known != null && known.isOpen()) {
      return known;
    }
    applied = -1;
    RpcClient fresh =
        awaitLife(dialler.dial(node()), silent ? HEARTBEAT_TIMEOUT : Pulse.SILENCE_MAX);
    try {
      AgentStatus status = heartbeat(fresh);
      checkIdentity(status);
      checkNotAhead(status);
    } catch (RuntimeException e) {
      fresh.close();
      throw e;
    }
    var beat = new Pulse(fresh);
    beat.start();
    pulse = beat;
    rpc = fresh;
    LOG.info("Connected to the agent on {}", node().host());
    return fresh;
  }

  private void checkIdentity(AgentStatus status) {
    if (!status.nodeId().equals(nodeId)) {
      throw Refusal.unavailable(
          "NODE_OFFLINE",
          "The agent on " + node().host() + " is not the node that had these bricks.",
          "Restore its state directory.");
    }
  }

  private void checkNotAhead(AgentStatus status) {
    if (status.revision() > log.current().revision() && log.leads()) {
      throw Refusal.unavailable(
          "NODE_AHEAD",
          "The agent on " + node().host() + " has a newer configuration than the daemon's store.",
          "Run 'mortar restore' with the newest backup.");
    }
  }

  private AgentStatus heartbeat(RpcClient connection) {
    return awaitLife(send(connection, new AgentRequest.Status()), HEARTBEAT_TIMEOUT);
  }

  private AgentStatus apply(RpcClient connection) {
    long term = log.term();
    DesiredState state =
        DesiredStates.of(log.current()).by(term, List.copyOf(log.members().values()));
    // A successor's revision under this term would lower the agent's guard against it.
    if (term == ControlWire.NO_TERM || log.term() != term) {
      throw ClusterLog.notLeading();
    }
    AgentStatus status;
    try {
      status =
          awaitLife(
              ControlWire.send(connection, token, term, new AgentRequest.Apply(state)),
              APPLY_TIMEOUT);
    } catch (Refusal refusal) {
      throw refusal.isTemporary() ? refusal : behind(refusal);
    }
    checkNotAhead(status);
    applied = state.revision();
    return status;
  }

  /** It declines no request of the caller's, so the caller goes on as if the node were away. */
  private Refusal behind(Refusal cause) {
    return Refusal.unavailable(
        Options.Warning.NODE_BEHIND,
        "Node " + node().host() + " is behind. " + cause.getMessage(),
        "");
  }

  private <R> R whileSyncing(Supplier<R> work) {
    syncing.lock();
    try {
      R result = work.get();
      silent = false;
      trouble = null;
      return result;
    } catch (Refusal refusal) {
      Refusal before = trouble;
      if (!closed
          && log.current().nodes().containsKey(nodeId)
          && (before == null || !before.problem().equals(refusal.problem()))) {
        LOG.warn("{}", refusal.getMessage());
      }
      trouble = refusal;
      throw refusal;
    } finally {
      syncing.unlock();
    }
  }

  private void hangUp() {
    RpcClient last = rpc;
    if (last != null) {
      last.close();
    }
  }

  private boolean tend() {
    try {
      whileSyncing(
          () -> {
            if (hasNoPulse()) {
              silent = true;
              throw away();
            }
            heartbeat(connection());
            return catchUp();
          });
      return true;
    } catch (Refusal _) {
      return false;
    }
  }

  private <R> R awaitLife(CompletableFuture<R> answer, Duration timeout) {
    long start = System.nanoTime();
    waitWhile(answer, () -> !hasNoPulse() && System.nanoTime() - start < timeout.toNanos());
    // A prompt error is a sign of life too: a refused connection costs the next caller no wait.
    silent =
        !answer.isDone()
            || (answer.isCompletedExceptionally()
                && System.nanoTime() - start > HEARTBEAT_INTERVAL.toNanos());
    if (!answer.isDone()) {
      answer.thenAccept(
          late -> {
            if (late instanceof RpcClient unwanted) {
              unwanted.close();
            }
          });
      throw away();
    }
    return await(answer);
  }

  private static void waitWhile(CompletableFuture<?> answer, BooleanSupplier worthWaiting) {
    while (!answer.isDone() && worthWaiting.getAsBoolean()) {
      Futures.endsWithin(answer, LOOK_INTERVAL);
    }
  }

  /** Does not wait. */
  private <R> R await(CompletableFuture<R> answer) {
    if (!answer.isDone()) {
      throw away();
    }
    try {
      return answer.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof AgentRefusal refusal) {
        throw Refusal.conflict("AGENT_REFUSED", String.valueOf(refusal.getMessage()), "");
      }
      throw away();
    }
  }

  private boolean hasNoPulse() {
    Pulse last = pulse;
    return last != null && last.hasStopped();
  }

  private boolean isSilent() {
    return silent || hasNoPulse();
  }

  private void failIfSilent() {
    if (isSilent()) {
      throw away();
    }
  }

  private Refusal away() {
    return away(node());
  }

  static Refusal away(Node node) {
    return Refusal.unavailable(
        "NODE_OFFLINE",
        "The agent on " + node.host() + " does not answer.",
        "Start it with 'mortar up' on that node.");
  }

  private Node node() {
    return log.current().node(nodeId);
  }

  @Override
  public void close() {
    closed = true;
    keeper.close();
  }
}
