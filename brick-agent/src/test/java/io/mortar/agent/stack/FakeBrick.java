package io.mortar.agent.stack;

import io.mortar.agent.meter.Meter;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.xdr.XdrWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** A brick for testing layers: a manual clock, a journal in memory, and sessions that record. */
public class FakeBrick implements BrickContext {
  public record Entry(StateKeeper.Tag tag, Gfid file, Bytes record) {}

  public record Event(BrickEvent.Type type, Gfid file, Client client, String detail) {}

  private record Task(long dueMillis, long order, Runnable action) {}

  public final List<Entry> journal = new ArrayList<>();
  public final List<Event> events = new ArrayList<>();
  public final Map<Gfid, Set<Gfid>> ancestors = new HashMap<>();
  public boolean grace;
  public boolean takeover;

  private final TreeSet<Task> tasks =
      new TreeSet<>(Comparator.comparingLong(Task::dueMillis).thenComparingLong(Task::order));
  private final Clients clients = new Clients(this::nowMillis);
  private final Meter meter = new Meter(this::nowMillis);
  private final Descriptors descriptors = new Descriptors();
  private long now = 1_000_000;
  private long sequence;

  /** A session whose callbacks are kept in {@code received}. */
  public static final class FakeSession extends Session {
    public final List<Callback> received = new ArrayList<>();
    public boolean writable = true;
    public boolean trusted;
    public boolean disconnected;

    FakeSession(ClientUid uid, Client client) {
      super(uid, client);
    }

    @Override
    public boolean isWritable() {
      return writable && isOpen();
    }

    @Override
    public boolean isTrusted() {
      return trusted;
    }

    @Override
    public void send(Callback callback) {
      received.add(callback);
    }

    @Override
    public void disconnect() {
      disconnected = true;
    }

    @Override
    public ClientInfo.Connection describe() {
      return new ClientInfo.Connection("127.0.0.1:1", false, 0, 0, 0);
    }
  }

  public FakeSession connect(String client) {
    return connect(client, 0);
  }

  public FakeSession connect(String client, int graph) {
    var uid = new ClientUid(client, graph, 7, "host-" + client, "v-client-0", 0);
    var session = new FakeSession(uid, clients.of(uid));
    clients.attach(session);
    return session;
  }

  /** A descriptor that is not yet in {@link #descriptors()}. */
  public Descriptor newDescriptor(Session session, Gfid file, int flags, LeaseId leaseId) {
    return new Descriptor(
        ++sequence,
        session.client(),
        file,
        flags,
        false,
        leaseId,
        session.uid().subvolume(),
        session.uid().graph());
  }

  /** Moves the clock, running what falls due; zero runs what {@link #later} was given. */
  public void advance(Duration time) {
    long until = now + time.toMillis();
    while (!tasks.isEmpty() && tasks.first().dueMillis() <= until) {
      Task task = tasks.pollFirst();
      now = task.dueMillis();
      task.action().run();
    }
    now = until;
  }

  @Override
  public String name() {
    return "host:/brick";
  }

  @Override
  public long nowMillis() {
    return now;
  }

  @Override
  public Timer schedule(Duration delay, Runnable action) {
    var task = new Task(now + delay.toMillis(), ++sequence, action);
    tasks.add(task);
    return () -> tasks.remove(task);
  }

  @Override
  public void later(Runnable task) {
    schedule(Duration.ZERO, task);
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
  public void journal(StateKeeper.Tag tag, Gfid file, Consumer<XdrWriter> record) {
    journal.add(new Entry(tag, file, XdrWriter.encode(record)));
  }

  @Override
  public boolean inGrace() {
    return grace;
  }

  @Override
  public boolean allowsTakeover() {
    return takeover;
  }

  @Override
  public boolean isWatched() {
    return true;
  }

  @Override
  public void report(BrickEvent.Type type, Gfid file, Client client, String detail) {
    events.add(new Event(type, file, client, detail));
  }

  @Override
  public CompletableFuture<String> pathOf(Gfid file) {
    return CompletableFuture.completedFuture("<gfid:" + file + ">");
  }

  @Override
  public CompletableFuture<Set<Gfid>> ancestorsOf(Gfid file) {
    return CompletableFuture.completedFuture(ancestors.getOrDefault(file, Set.of(Gfid.ROOT)));
  }
}
