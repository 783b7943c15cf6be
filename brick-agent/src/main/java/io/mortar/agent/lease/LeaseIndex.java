package io.mortar.agent.lease;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Multimaps;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.SequencedSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A brick's leases by file, by client and by the age of their recalls. It knows no rules. */
final class LeaseIndex {
  private final Map<Gfid, OnFile> byFile = new HashMap<>();
  private final Map<Client, OfClient> byClient = new LinkedHashMap<>();
  private final NavigableMap<Long, SequencedSet<Lease>> byRecallStart = new TreeMap<>();

  private static final class OnFile {
    final List<Lease> leases = new ArrayList<>(1);

    /** What any of them guards, so that a read need not visit a thousand shared leases. */
    int guarded;

    // The holder of the only lease, copied here because each step towards it is a cache miss.
    @Nullable Client soleClient;
    long soleIdHigh;
    long soleIdLow;

    void noteSoleHolder() {
      Lease first = leases.getFirst();
      soleClient = leases.size() == 1 ? first.client : null;
      soleIdHigh = first.id.high();
      soleIdLow = first.id.low();
    }
  }

  private record OfClient(SequencedSet<Lease> recalled, SequencedSet<Lease> quiet) {
    OfClient() {
      this(new LinkedHashSet<>(), new LinkedHashSet<>());
    }

    SequencedSet<Lease> placeOf(Lease lease) {
      return lease.recall == null ? quiet : recalled;
    }
  }

  boolean isEmpty() {
    return byFile.isEmpty();
  }

  boolean hasAwayHolder(Gfid file) {
    List<Lease> leases = on(file);
    for (int i = 0; i < leases.size(); i++) {
      if (leases.get(i).client.isAway()) {
        return true;
      }
    }
    return false;
  }

  Set<Gfid> files() {
    return Collections.unmodifiableSet(byFile.keySet());
  }

  /** A live view, which must not be changed. It includes those of clients that are gone. */
  List<Lease> on(Gfid file) {
    OnFile entry = byFile.get(file);
    return entry == null ? List.of() : entry.leases;
  }

  /** Those of clients that are not gone. */
  Stream<Lease> liveOn(Gfid file) {
    return on(file).stream().filter(lease -> !lease.client.isGone());
  }

  /** Those of clients that are not gone, the recalled ones first. */
  Stream<Lease> live() {
    List<OfClient> present = liveClients().map(byClient::get).toList();
    return Stream.concat(
        present.stream().flatMap(held -> held.recalled.stream()),
        present.stream().flatMap(held -> held.quiet.stream()));
  }

  long liveCount() {
    return liveClients().mapToLong(client -> client.count(Client.Counter.LEASES)).sum();
  }

  /** The check on every fop's path; it allocates nothing. */
  boolean blocks(Gfid file, Call call, int access) {
    OnFile entry = byFile.get(file);
    if (entry == null || (entry.guarded & access) == 0) {
      return false;
    }
    for (int i = 0; i < entry.leases.size(); i++) {
      if (entry.leases.get(i).blocks(call, access)) {
        return true;
      }
    }
    return false;
  }

  /** Whether the file has one lease, and the call carries its holder's id. */
  boolean isBySoleHolder(Call call) {
    LeaseId id = LeaseId.in(call.xdata());
    OnFile entry = id.isNone() ? null : byFile.get(call.file());
    return entry != null
        && entry.soleClient == call.client()
        && entry.soleIdHigh == id.high()
        && entry.soleIdLow == id.low();
  }

  boolean guards(Gfid file, int access) {
    OnFile entry = byFile.get(file);
    return entry != null && (entry.guarded & access) != 0;
  }

  @Nullable Lease find(Gfid file, Client client, LeaseId id, LeaseType type) {
    for (Lease lease : on(file)) {
      if (lease.type == type && lease.isHeldBy(client, id)) {
        return lease;
      }
    }
    return null;
  }

  Stream<Lease> of(Client client) {
    OfClient held = byClient.get(client);
    return held == null
        ? Stream.empty()
        : Stream.concat(held.recalled.stream(), held.quiet.stream());
  }

  /** Any of the client's leases; a recalled one first, since somebody waits for it. */
  @Nullable Lease anyOf(Client client) {
    OfClient held = byClient.get(client);
    return held == null ? null : (held.recalled.isEmpty() ? held.quiet : held.recalled).getFirst();
  }

  @Nullable Lease longestRecalled() {
    return byRecallStart.isEmpty() ? null : byRecallStart.firstEntry().getValue().getFirst();
  }

  /** Takes the lease out of {@link #longestRecalled}'s sight. */
  void stopTiming(Lease lease) {
    if (lease.recall != null) {
      Multimaps.remove(byRecallStart, lease.recall.startedMillis(), lease);
    }
  }

  void add(Lease lease) {
    OnFile entry = byFile.computeIfAbsent(lease.file, _ -> new OnFile());
    entry.leases.add(lease);
    entry.noteSoleHolder();
    entry.guarded |= LeaseRules.guarded(lease.type);
    lease.client.add(Client.Counter.LEASES, 1);
    enlist(lease);
  }

  void remove(Lease lease) {
    OnFile entry = requireNonNull(byFile.get(lease.file));
    entry.leases.remove(lease);
    entry.guarded = Access.NONE;
    for (Lease other : entry.leases) {
      entry.guarded |= LeaseRules.guarded(other.type);
    }
    if (entry.leases.isEmpty()) {
      byFile.remove(lease.file);
    } else {
      entry.noteSoleHolder();
    }
    lease.client.add(Client.Counter.LEASES, -1);
    delist(lease);
  }

  void setRecall(Lease lease, Recall recall) {
    delist(lease);
    lease.recall = recall;
    enlist(lease);
  }

  private Stream<Client> liveClients() {
    return byClient.keySet().stream().filter(client -> !client.isGone());
  }

  private void enlist(Lease lease) {
    byClient.computeIfAbsent(lease.client, _ -> new OfClient()).placeOf(lease).add(lease);
    if (lease.recall != null) {
      byRecallStart
          .computeIfAbsent(lease.recall.startedMillis(), _ -> new LinkedHashSet<>())
          .add(lease);
    }
  }

  private void delist(Lease lease) {
    OfClient held = requireNonNull(byClient.get(lease.client));
    held.placeOf(lease).remove(lease);
    if (held.quiet.isEmpty() && held.recalled.isEmpty()) {
      byClient.remove(lease.client);
    }
    stopTiming(lease);
  }
}
