package io.mortar.agent.upcall;

import io.mortar.agent.meter.Meter;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Keys;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Empties outboxes, off the path of any fop and no faster than each client reads. */
final class Courier {
  static final int SLICE = 256;

  /** By bit, lowest first. */
  private static final List<String> FLAG_NAMES =
      List.of(
          "links",
          "mode",
          "owner",
          "size",
          "times",
          "atime",
          "permissions",
          "rename",
          "forget",
          "parent",
          "xattr",
          "xattr-removed",
          "lookup",
          "drop");

  private final BrickContext brick;
  private final Set<Outbox> scheduled = new HashSet<>();
  private int expirySeconds;

  Courier(BrickContext brick) {
    this.brick = brick;
  }

  void announceExpiry(Duration timeout) {
    expirySeconds = (int) Math.min(timeout.toSeconds(), Integer.MAX_VALUE);
  }

  void wake(Outbox outbox) {
    if (readySession(outbox) != null && scheduled.add(outbox)) {
      brick.later(() -> deliver(outbox));
    }
  }

  private void deliver(Outbox outbox) {
    scheduled.remove(outbox);
    for (int i = 0; i < SLICE; i++) {
      Session session = readySession(outbox);
      if (session == null) {
        return;
      }
      send(session, outbox.take());
    }
    wake(outbox);
  }

  private static @Nullable Session readySession(Outbox outbox) {
    Session session = outbox.client().bestSession();
    return !outbox.isEmpty() && session != null && session.isWritable() ? session : null;
  }

  private void send(Session session, Notice notice) {
    Gfid transaction =
        notice.transaction().isNone() ? brick.newTransaction() : notice.transaction();
    session.send(
        new Callback.Invalidation(
            notice.file(),
            notice.flags(),
            expirySeconds,
            notice.attributes(),
            notice.parent(),
            notice.oldParent(),
            notice.xattrs().with(Keys.TRANSACTION, transaction.bytes())));
    session.client().add(Client.Counter.UPCALLS_SENT, 1);
    brick.meter().count(Meter.Event.UPCALL_SENT);
    if (brick.isWatched()) {
      brick.report(
          BrickEvent.Type.INVALIDATION, notice.file(), session.client(), describe(notice.flags()));
    }
  }

  private static String describe(int flags) {
    return IntStream.range(0, FLAG_NAMES.size())
        .filter(bit -> (flags & (1 << bit)) != 0)
        .mapToObj(FLAG_NAMES::get)
        .collect(Collectors.joining(","));
  }
}
