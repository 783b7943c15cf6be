package io.mortar.glusterd.node;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.volfile.DesiredStates;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.rpc.RpcClient;
import java.time.Duration;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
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
  private final Thread keeper;

  private volatile @Nullable RpcClient rpc;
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
    keeper = Thread.ofVirtual().name("agent-link").unstarted(this::keep);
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
    while (!silent && !answer.isDone()) {
      answer
          .handle((_, _) -> true)
          .completeOnTimeout(false, HEARTBEAT_INTERVAL.toMillis(), TimeUnit.MILLISECONDS)
          .join();
    }
    return await(answer, Duration.ZERO);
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
    return await(ControlWire.send(connection, token, request), STATUS_TIMEOUT);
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
    try {
      current();
      return true;
    } catch (Refusal _) {
      return false;
    }
  }

  private <R> CompletableFuture<R> send(AgentRequest<R> request) {
    return ControlWire.send(current(), token, request);
  }

  private RpcClient current() {
    failIfSilent();
    RpcClient known = rpc;
    if (known != null && known.isOpen() && applied == log.current().revision()) {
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
    if (applied != log.current().revision()) {
      apply(connection);
    }
    return connection;
  }

  private RpcClient connection() {
    RpcClient known = rpc;
    if (known != null && known.isOpen()) {
      return known;
    }
    applied = -1;
    RpcClient fresh = awaitLife(dialler.dial(node()), HEARTBEAT_TIMEOUT);
    try {
      checkIdentity(heartbeat(fresh));
    } catch (Refusal refusal) {
      fresh.close();
      throw refusal;
    }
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
    if (status.revision() > log.current().revision()) {
      throw Refusal.unavailable(
          "NODE_AHEAD",
          "The agent on " + node().host() + " has a newer configuration than the daemon's store.",
          "Run 'mortar restore' with the newest backup.");
    }
  }

  private AgentStatus heartbeat(RpcClient connection) {
    return awaitLife(
        ControlWire.send(connection, token, new AgentRequest.Status()), HEARTBEAT_TIMEOUT);
  }

  private AgentStatus apply(RpcClient connection) {
    DesiredState state = DesiredStates.of(log.current());
    AgentStatus status =
        awaitLife(
            ControlWire.send(connection, token, new AgentRequest.Apply(state)), APPLY_TIMEOUT);
    applied = state.revision();
    return status;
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
      if (!closed && (before == null || !before.problem().equals(refusal.problem()))) {
        LOG.warn("{}", refusal.getMessage());
      }
      trouble = refusal;
      throw refusal;
    } finally {
      syncing.unlock();
    }
  }

  private void keep() {
    try {
      while (!closed) {
        Thread.sleep(tend() ? HEARTBEAT_INTERVAL : RECONNECT_INTERVAL);
      }
    } catch (InterruptedException _) {
      LOG.debug("The link to node {} is closed", nodeId);
    } finally {
      RpcClient last = rpc;
      if (last != null) {
        last.close();
      }
    }
  }

  private boolean tend() {
    try {
      whileSyncing(
          () -> {
            heartbeat(connection());
            return catchUp();
          });
      return true;
    } catch (Refusal _) {
      return false;
    }
  }

  private <R> R awaitLife(CompletableFuture<R> answer, Duration timeout) {
    // An error is a sign of life too: a refused connection costs the next caller no wait.
    silent =
        !answer
            .handle((_, _) -> true)
            .completeOnTimeout(false, timeout.toMillis(), TimeUnit.MILLISECONDS)
            .join();
    if (silent) {
      answer.thenAccept(
          late -> {
            if (late instanceof RpcClient unwanted) {
              unwanted.close();
            }
          });
    }
    return await(answer, Duration.ZERO);
  }

  private <R> R await(CompletableFuture<R> answer, Duration timeout) {
    try {
      return answer.copy().orTimeout(timeout.toMillis(), TimeUnit.MILLISECONDS).join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof AgentRefusal refusal) {
        throw Refusal.conflict("AGENT_REFUSED", String.valueOf(refusal.getMessage()), "");
      }
      throw away();
    }
  }

  private void failIfSilent() {
    if (silent) {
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
    keeper.interrupt();
  }
}
