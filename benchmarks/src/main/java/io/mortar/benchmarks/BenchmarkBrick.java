package io.mortar.benchmarks;

import io.mortar.agent.meter.Meter;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Clients;
import io.mortar.agent.stack.Descriptors;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.xdr.XdrWriter;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A brick whose clock stands still, and which journals, reports and sends nothing. */
final class BenchmarkBrick implements BrickContext {
  private final Clients clients = new Clients(this::nowMillis);
  private final Meter meter = new Meter(this::nowMillis);
  private final Descriptors descriptors = new Descriptors();
  private final Queue<Runnable> tasks = new ArrayDeque<>();

  Session connect(String client) {
    var uid = new ClientUid(client, 0, 1, "host", "v-client-0", 0);
    var session = new SilentSession(uid, clients.of(uid));
    clients.attach(session);
    return session;
  }

  /** Runs the oldest task that {@link #later} was given; false if there is none. */
  boolean runNext() {
    Runnable task = tasks.poll();
    if (task != null) {
      task.run();
    }
    return task != null;
  }

  @Override
  public String name() {
    return "host:/brick";
  }

  @Override
  public long nowMillis() {
    return 0;
  }

  @Override
  public Timer schedule(Duration delay, Runnable task) {
    return () -> {};
  }

  @Override
  public void later(Runnable task) {
    tasks.add(task);
  }

  @Override
  public Clients clients() {
    return clients;
  }

  @Override
  public Meter meter() {
    return meter;
  }

  @Override
  public Descriptors descriptors() {
    return descriptors;
  }

  @Override
  public void journal(StateKeeper.Tag tag, Gfid file, Consumer<XdrWriter> record) {}

  @Override
  public boolean inGrace() {
    return false;
  }

  @Override
  public boolean allowsTakeover() {
    return false;
  }

  @Override
  public boolean isWatched() {
    return false;
  }

  @Override
  public void report(BrickEvent.Type type, Gfid file, @Nullable Client client, String detail) {}

  @Override
  public CompletableFuture<String> pathOf(Gfid file) {
    return CompletableFuture.completedFuture(file.asPath());
  }

  @Override
  public CompletableFuture<Set<Gfid>> ancestorsOf(Gfid file) {
    return CompletableFuture.completedFuture(Set.of(Gfid.ROOT));
  }

  private static final class SilentSession extends Session {
    SilentSession(ClientUid uid, Client client) {
      super(uid, client);
    }

    @Override
    public void send(Callback callback) {}

    @Override
    public void disconnect() {}

    @Override
    public ClientInfo.Connection describe() {
      return new ClientInfo.Connection("127.0.0.1:1", false, 0, 0, 0);
    }
  }
}
