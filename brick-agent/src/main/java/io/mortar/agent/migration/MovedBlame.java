package io.mortar.agent.migration;

import io.mortar.agent.peer.Peer;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;

/** The changelog entries of a replicating client that concern a file on another set. */
final class MovedBlame {
  /** Replicate records who missed a change straight after it. */
  private static final long POST_OP_MILLIS_MAX = 10_000;

  private static final String HOPS = "mortar.hops";
  private static final int HOPS_MAX = 4;

  private record Change(Session session, Gfid directory, Peer target) {}

  private final Handler local;
  private final Forwarding forwarding;
  private final Relay relay;
  private final LongSupplier nowMillis;

  /** When each was last relayed, oldest first. */
  private final SequencedMap<Change, Long> recent = new LinkedHashMap<>();

  MovedBlame(Handler local, Forwarding forwarding, Relay relay, LongSupplier nowMillis) {
    this.local = local;
    this.forwarding = forwarding;
    this.relay = relay;
    this.nowMillis = nowMillis;
  }

  /** Notes a link, unlink or rename that goes to another brick. */
  void relayed(Call call, Peer target) {
    forgetOld();
    call.fop()
        .changedNames()
        .forEach(
            name ->
                recent.putLast(
                    new Change(call.session(), name.parent(), target), nowMillis.getAsLong()));
  }

  /** False if the call needs nothing special. */
  boolean handle(Call call, Fop.Xattrop add, Consumer<Reply> done) {
    if (forwarding.target(add.file()) == null) {
      return share(call, add, done);
    }
    // Only the heal of a name blames for both at once, and the name has left on purpose.
    boolean marksAsMissing =
        pending(add).values().stream()
            .anyMatch(missed -> missed.data() > 0 && missed.metadata() > 0);
    if (marksAsMissing) {
      done.accept(Reply.error(Errno.ESTALE));
    }
    return marksAsMissing;
  }

  /**
   * A replica that missed a relayed change missed it on the other set too, where the client knows
   * of none.
   */
  private boolean share(Call call, Fop.Xattrop add, Consumer<Reply> done) {
    forgetOld();
    long hops = call.xdata().number(HOPS, 0);
    if (recent.isEmpty() || hops >= HOPS_MAX) {
      return false;
    }
    Map<String, Value> blame = new LinkedHashMap<>();
    pending(add)
        .forEach(
            (key, missed) -> {
              if (missed.entry() > 0) {
                blame.put(key, new Value.Raw(Counters.of(Aspect.ENTRY, missed.entry()).encode()));
              }
            });
    List<Peer> targets =
        blame.isEmpty()
            ? List.of()
            : relay.reachableTargets(call.session()).stream()
                .filter(
                    target -> recent.containsKey(new Change(call.session(), add.file(), target)))
                .toList();
    var shared =
        new Call(
            call.session(),
            call.credential(),
            new Fop.Xattrop(add.file(), Fop.NO_FD, add.operation(), Dict.wrap(blame)),
            call.xdata().with(HOPS, hops + 1),
            null);
    var left = new AtomicInteger(targets.size());
    targets.forEach(
        target ->
            relay.forward(
                target,
                shared,
                _ -> {
                  if (left.decrementAndGet() == 0) {
                    local.handle(call, done);
                  }
                }));
    return !targets.isEmpty();
  }

  private void forgetOld() {
    while (!recent.isEmpty()
        && nowMillis.getAsLong() - recent.firstEntry().getValue() > POST_OP_MILLIS_MAX) {
      recent.pollFirstEntry();
    }
  }

  private static Map<String, Counters> pending(Fop.Xattrop add) {
    return add.xattrs().keys().stream()
        .filter(key -> key.startsWith(Changelog.PREFIX) && !key.equals(Changelog.DIRTY))
        .collect(Collectors.toMap(key -> key, key -> Counters.decode(add.xattrs().bytes(key))));
  }
}
