package io.mortar.agent.stack;

import io.mortar.protocol.agent.Holder;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.xdr.XdrReader;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The clients that a brick knows. Whoever changes it tells the layers. */
public final class Clients {
  /** Below what stops a connection from being read, so that unlocks and pings still get in. */
  private static final long BLOCKED_BYTES_MAX = 64 << 20;

  private final Map<String, Client> byUuid = new LinkedHashMap<>();
  private final LongSupplier nowMillis;
  private long blockedMax = Long.MAX_VALUE;

  public Clients(LongSupplier nowMillis) {
    this.nowMillis = nowMillis;
  }

  public Collection<Client> all() {
    return Collections.unmodifiableCollection(byUuid.values());
  }

  /** Without the daemon and the other bricks, which connect for themselves. */
  public Stream<Client> users() {
    return all().stream()
        .filter(client -> client.sessions().stream().noneMatch(Session::isTrusted));
  }

  public @Nullable Client find(String uuid) {
    return byUuid.get(uuid);
  }

  public Client of(ClientUid uid) {
    return of(new Holder(uid.context(), uid.host(), uid.pid()));
  }

  /** The client that a state record names; one that is not connected becomes known as away. */
  public Client read(XdrReader record) {
    return of(new Holder(record.utf8(), record.utf8(), record.int64()));
  }

  /** Whether one more of the client's fops may wait. A layer that parks one counts it. */
  public boolean mayBlock(Client client) {
    return client.count(Client.Counter.BLOCKED_FOPS) < blockedMax
        && client.count(Client.Counter.BLOCKED_BYTES) < BLOCKED_BYTES_MAX;
  }

  public void limitBlocked(long max) {
    blockedMax = max;
  }

  public void attach(Session session) {
    session.client().attach(session);
  }

  public void detach(Session session) {
    session.markEnded();
    session.client().detach(session);
  }

  public void remove(Client client) {
    client.markGone();
    byUuid.remove(client.uuid(), client);
  }

  public Client of(Holder holder) {
    return byUuid.computeIfAbsent(holder.client(), _ -> new Client(holder, nowMillis.getAsLong()));
  }
}
