package io.mortar.agent.lease;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.meter.Meter;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Slices;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.xdr.XdrWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A brick's {@link LeaseTable}, joined to its clock, its journal and its clients. */
final class LeaseState {
  final LeaseIndex index = new LeaseIndex();
  final LeaseTable table = new LeaseTable(index);
  final MetaLocks metaLocks = new MetaLocks();

  /** Touched when an exclusive lease ends. */
  final ChangeStamps exclusiveEnds = new ChangeStamps();

  final Ancestry ancestry;
  final RecallSender sender;
  final PurgeLog purgeLog;

  private final BrickContext brick;
  private final Consumer<Gfid> wake;
  private BrickContext.@Nullable Timer timer;
  private long timerDueMillis;

  LeaseState(BrickContext brick, Consumer<Gfid> wake) {
    this.brick = brick;
    this.wake = wake;
    ancestry = new Ancestry(brick, () -> wake.accept(Waiters.PATH_CHANGES));
    sender = new RecallSender(brick, metaLocks);
    purgeLog = new PurgeLog(brick);
  }

  void configure(LeaseOptions options) {
    table.configure(options);
    armTimer();
  }

  void close() {
    if (timer != null) {
      timer.cancel();
      timer = null;
    }
  }

  /** Journals the changes, and then acts on them. */
  void commit(List<Effect> effects) {
    effects.forEach(this::record);
    apply(effects);
  }

  /** Ends a lease without journalling it. */
  void forget(Lease lease) {
    apply(table.end(lease, brick.nowMillis()));
  }

  /** Ends the file's leases that match, and counts them. */
  int end(Gfid file, Predicate<Lease> which, Consumer<Lease> before) {
    List<Lease> leases = index.liveOn(file).filter(which).toList();
    List<Effect> effects = new ArrayList<>();
    for (Lease lease : leases) {
      before.accept(lease);
      effects.addAll(table.end(lease, brick.nowMillis()));
    }
    commit(effects);
    return leases.size();
  }

  /** Whether the call may have what an away client held under the same lease id. */
  boolean mayTakeOver(Call call) {
    return (brick.allowsTakeover() || call.xdata().has(Keys.RECLAIM))
        && !call.xdata().has(Keys.REPLAY);
  }

  /** Gives the client those leases on the file that away clients have under this id. */
  void takeOver(Gfid file, Client client, LeaseId id) {
    index.on(file).stream()
        .filter(lease -> lease.client != client && lease.client.isAway() && lease.id.equals(id))
        .map(lease -> lease.client)
        .distinct()
        .toList()
        .forEach(from -> commit(table.takeOver(file, id, from, client)));
  }

  void reportPurge(Lease lease, String reason) {
    lease.client.tellRevoked(lease.file);
    brick.meter().count(Meter.Event.PURGE);
    if (brick.isWatched()) {
      brick.report(
          BrickEvent.Type.PURGE,
          lease.file,
          lease.client,
          lease.type.label() + " lease: " + reason);
    }
  }

  List<Bytes> export(Gfid file) {
    return index
        .liveOn(file)
        .map(lease -> XdrWriter.encode(held(lease, sender.wasSent(file, lease.client))::write))
        .toList();
  }

  void restore(Gfid file, LeaseRecord record) {
    switch (record) {
      case LeaseRecord.Held held -> restoreHeld(file, held);
      case LeaseRecord.Ended(LeaseRecord.Key key) -> {
        Lease lease = index.find(file, key.client(), key.id(), key.type());
        if (lease != null) {
          forget(lease);
        }
      }
      case LeaseRecord.TakenOver(LeaseId id, Client from, Client to) ->
          apply(table.takeOver(file, id, from, to));
    }
  }

  private void restoreHeld(Gfid file, LeaseRecord.Held held) {
    LeaseRecord.Key key = held.key();
    var lease = new Lease(file, key.client(), key.id(), key.type(), held.grantedMillis());
    lease.count = held.count();
    lease.inherited = held.inherited();
    LeaseRecord.Pending pending = held.recall();
    if (pending != null) {
      long startedMillis = table.startedMillis(pending.millisLeft(), brick.nowMillis());
      var recall =
          new Recall(pending.access(), pending.mayKeep(), pending.transaction(), startedMillis);
      lease.recall = recall;
      if (pending.sent() && isServing()) {
        sender.adopt(file, key.client(), recall);
      } else {
        sender.send(file, key.client(), recall);
      }
    }
    table.restore(lease);
    if (LeaseRules.breaks(Access.PATH, key.type())) {
      ancestry.putUnknown(file);
    }
    armTimer();
  }

  /** False while the journal is replayed: the connections that carried its recalls are gone. */
  private boolean isServing() {
    return brick.clients().all().stream().anyMatch(client -> client.bestSession() != null);
  }

  private LeaseRecord held(Lease lease, boolean sent) {
    Recall recall = lease.recall;
    LeaseRecord.Pending pending =
        recall == null
            ? null
            : new LeaseRecord.Pending(
                recall.access(),
                recall.mayKeep(),
                recall.transaction(),
                table.millisLeft(recall, brick.nowMillis()),
                sent);
    return new LeaseRecord.Held(
        new LeaseRecord.Key(lease), lease.count, lease.inherited, lease.grantedMillis, pending);
  }

  private void record(Effect effect) {
    switch (effect) {
      case Effect.Changed(Lease lease) -> journal(lease.file, held(lease, false));
      case Effect.Ended(Lease lease) ->
          journal(lease.file, new LeaseRecord.Ended(new LeaseRecord.Key(lease)));
      case Effect.TakenOver(Gfid file, LeaseId id, Client from, Client to) ->
          journal(file, new LeaseRecord.TakenOver(id, from, to));
      case Effect.Recalled(Gfid file, Client client, Recall recall) -> {
        brick.meter().count(Meter.Event.RECALL);
        if (brick.isWatched()) {
          brick.report(
              BrickEvent.Type.RECALL, file, client, "may keep " + recall.mayKeep().label());
        }
      }
      case Effect.Settled _ -> {}
    }
  }

  private void journal(Gfid file, LeaseRecord record) {
    brick.journal(StateKeeper.Tag.LEASES, file, record::write);
  }

  private void apply(List<Effect> effects) {
    Set<Gfid> lines = new LinkedHashSet<>();
    for (Effect effect : effects) {
      switch (effect) {
        case Effect.Changed _ -> {}
        case Effect.Ended(Lease lease) -> ended(lease, lines);
        case Effect.TakenOver taken ->
            Collections.addAll(lines, taken.file(), Waiters.PATH_CHANGES);
        case Effect.Recalled(Gfid file, Client client, Recall recall) ->
            sender.send(file, client, recall);
        case Effect.Settled(Gfid file, Client client) -> sender.settled(file, client);
      }
    }
    armTimer();
    // Last, because the calls that it lets through may come back here.
    lines.forEach(wake);
  }

  private void ended(Lease lease, Set<Gfid> lines) {
    lines.add(lease.file);
    if (LeaseRules.breaks(Access.READ, lease.type)) {
      exclusiveEnds.touch(lease.file);
    }
    if (LeaseRules.breaks(Access.PATH, lease.type)) {
      lines.add(Waiters.PATH_CHANGES);
      if (!index.guards(lease.file, Access.PATH)) {
        ancestry.remove(lease.file);
      }
    }
  }

  /** A timer that comes too early finds nothing to do, and sets the next. */
  private void armTimer() {
    Lease first = index.longestRecalled();
    if (first == null) {
      return;
    }
    long now = brick.nowMillis();
    long millisLeft = table.millisLeft(requireNonNull(first.recall), now);
    if (timer == null || now + millisLeft < timerDueMillis) {
      close();
      timerDueMillis = now + millisLeft;
      timer = brick.schedule(Duration.ofMillis(millisLeft), this::purgeOverdue);
    }
  }

  private void purgeOverdue() {
    try {
      for (int i = 0; i < Slices.STEPS; i++) {
        Lease lease = index.longestRecalled();
        if (lease == null || !isOverdue(lease)) {
          break;
        }
        index.stopTiming(lease);
        metaLocks.whenOff(lease.file, () -> end(lease.file, lease::equals, this::purged));
      }
    } finally {
      timer = null;
      armTimer();
    }
  }

  private boolean isOverdue(Lease lease) {
    return table.millisLeft(requireNonNull(lease.recall), brick.nowMillis()) == 0;
  }

  private void purged(Lease lease) {
    purgeLog.purged(lease);

    reportPurge(lease, "the recall timed out");
  }
}
