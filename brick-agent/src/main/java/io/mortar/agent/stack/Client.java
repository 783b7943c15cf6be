package io.mortar.agent.stack;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.Holder;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A client process, across its connections, graphs and reconnects. Compared by identity: one that
 * comes back after it was {@linkplain #isGone gone} is a new client with the same uuid.
 */
public final class Client {
  /** Its own connections first, and among them the newest graph. */
  private static final Comparator<Session> PREFERENCE =
      Comparator.comparing(Session::isRelayed)
          .thenComparingInt(session -> -session.uid().graph())
          .thenComparingInt(session -> -session.uid().reconnects());

  private final Holder holder;
  private final long sinceMillis;
  private final List<Session> sessions = new ArrayList<>(2);
  private final long[] counts = new long[Counter.values().length];
  private boolean gone;
  private boolean keepsDescriptors;

  /** What a client uses. The layer that owns a counter keeps it, and its limit. */
  @SuppressWarnings("EnumOrdinal")
  public enum Counter {
    LOCKS,
    LEASES,
    BLOCKED_FOPS,
    BLOCKED_BYTES,
    UPCALLS_SENT,
    UPCALLS_DROPPED;

    private int slot() {
      return ordinal();
    }
  }

  Client(Holder holder, long sinceMillis) {
    this.holder = holder;
    this.sinceMillis = sinceMillis;
  }

  public String uuid() {
    return holder.client();
  }

  public Holder holder() {
    return holder;
  }

  public long sinceMillis() {
    return sinceMillis;
  }

  public List<Session> sessions() {
    return Collections.unmodifiableList(sessions);
  }

  /** Where to send callbacks; null while it is away. */
  public @Nullable Session bestSession() {
    return sessions.isEmpty() ? null : sessions.getFirst();
  }

  /**
   * As {@link #bestSession}, unless that is of a graph that may still be coming up. Distribute
   * drops a recall until it has heard from every brick.
   */
  public @Nullable Session sessionForRecalls() {
    for (Session session : sessions) {
      if (session.isUsed() && !session.isRelayed()) {
        return session;
      }
    }
    return bestSession();
  }

  /** Says that locks or leases on the file were taken from it, if it can understand that. */
  public void tellRevoked(Gfid file) {
    Session session = bestSession();
    if (session != null && session.replays()) {
      session.send(
          new Callback.Recall(file, LeaseType.NONE, Gfid.NONE, Dict.EMPTY.with(Keys.REVOKED, 1)));
    }
  }

  /** It has no connection, and its state is held for it. */
  public boolean isAway() {
    return sessions.isEmpty() && !gone;
  }

  /** Its state is being freed, and no longer stands in anybody's way. */
  public boolean isGone() {
    return gone;
  }

  /** It goes on using its descriptors where they are, whichever graph it has. */
  public boolean keepsDescriptors() {
    return keepsDescriptors;
  }

  public long count(Counter counter) {
    return counts[counter.slot()];
  }

  public void add(Counter counter, long amount) {
    counts[counter.slot()] += amount;
  }

  /** A layer has parked the call. */
  public void countBlocked(Call call) {
    add(Counter.BLOCKED_FOPS, 1);
    add(Counter.BLOCKED_BYTES, call.dataBytes());
  }

  public void countUnblocked(Call call) {
    add(Counter.BLOCKED_FOPS, -1);
    add(Counter.BLOCKED_BYTES, -call.dataBytes());
  }

  /** For state records; {@link Clients#read} is the inverse. */
  public void write(XdrWriter out) {
    out.utf8(holder.client()).utf8(holder.host()).int64(holder.pid());
  }

  void attach(Session session) {
    keepsDescriptors |= !session.needsPins();
    sessions.add(session);
    sessions.sort(PREFERENCE);
  }

  void detach(Session session) {
    sessions.remove(session);
  }

  void markGone() {
    gone = true;
  }

  @Override
  public String toString() {
    return holder.client() + " (pid " + holder.pid() + " on " + holder.host() + ")";
  }
}
