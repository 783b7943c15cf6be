package io.mortar.agent.lease;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.Slices;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.SequencedSet;
import org.jspecify.annotations.Nullable;

/** Gets each pending recall to its client, on whichever connection will take it. */
final class RecallSender {
  private final BrickContext brick;
  private final MetaLocks metaLocks;
  private final Map<Client, Outbox> outboxes = new HashMap<>();

  private record Outbox(Map<Gfid, Notice> pending, SequencedSet<Gfid> unsent) {}

  private static final class Notice {
    final Callback.Recall message;

    /** The connection that took it; null if none did, or if another brick sent it. */
    @Nullable Session carrier;

    boolean sent;

    Notice(Gfid file, Recall recall) {
      message = new Callback.Recall(file, recall.mayKeep(), recall.transaction(), Dict.EMPTY);
    }
  }

  RecallSender(BrickContext brick, MetaLocks metaLocks) {
    this.brick = brick;
    this.metaLocks = metaLocks;
  }

  void send(Gfid file, Client client, Recall recall) {
    outboxOf(client).pending.put(file, new Notice(file, recall));
    queue(file, client);
  }

  /** Takes on a recall that the file's former brick sent. */
  void adopt(Gfid file, Client client, Recall recall) {
    var notice = new Notice(file, recall);
    notice.sent = true;
    outboxOf(client).pending.put(file, notice);
  }

  /** Sends a recall that nothing here will follow up. */
  void sendOnce(Client client, Callback.Recall message) {
    Session session = client.sessionForRecalls();
    if (session != null) {
      session.send(message);
    }
  }

  boolean wasSent(Gfid file, Client client) {
    Outbox outbox = outboxes.get(client);
    Notice notice = outbox == null ? null : outbox.pending.get(file);
    return notice != null && notice.sent;
  }

  void settled(Gfid file, Client client) {
    Outbox outbox = outboxes.get(client);
    if (outbox != null) {
      outbox.pending.remove(file);
      outbox.unsent.remove(file);
      if (outbox.pending.isEmpty()) {
        outboxes.remove(client);
      }
    }
  }

  /** What the connection carried may never have been read. */
  void sessionEnded(Session session) {
    Outbox outbox = outboxes.get(session.client());
    if (outbox == null) {
      return;
    }
    Slices.forEach(
        brick,
        outbox.pending.values(),
        notice -> {
          if (notice.sent && (notice.carrier == null || session.equals(notice.carrier))) {
            notice.sent = false;
            queue(notice.message.file(), session.client());
          }
        });
    flush(session.client());
  }

  void flush(Client client) {
    Slices.repeat(brick, () -> sendNext(client));
  }

  private void queue(Gfid file, Client client) {
    Outbox outbox = outboxes.get(client);
    if (outbox != null && outbox.pending.containsKey(file)) {
      outbox.unsent.add(file);
      sendNext(client);
    }
  }

  private boolean sendNext(Client client) {
    Outbox outbox = outboxes.get(client);
    Session session = client.sessionForRecalls();
    if (outbox == null || outbox.unsent.isEmpty() || session == null || !session.isWritable()) {
      return false;
    }
    Gfid file = outbox.unsent.removeFirst();
    Notice notice = requireNonNull(outbox.pending.get(file));
    if (metaLocks.isOn(file)) {
      // It may have been exported as unsent, and then the new brick sends it.
      metaLocks.whenOff(file, () -> queue(file, client));
    } else if (!notice.sent) {
      notice.sent = true;
      notice.carrier = session;
      session.send(notice.message);
    }
    return true;
  }

  private Outbox outboxOf(Client client) {
    return outboxes.computeIfAbsent(
        client, _ -> new Outbox(new LinkedHashMap<>(), new LinkedHashSet<>()));
  }
}
