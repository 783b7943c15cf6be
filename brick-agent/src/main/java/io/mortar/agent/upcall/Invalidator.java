package io.mortar.agent.upcall;

import io.mortar.agent.meter.Meter;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Everything that exists only while cache invalidation is on. */
final class Invalidator {
  /** Past this many, the least recently used file is invalidated early and forgotten. */
  static final int FILES_MAX = 1_000_000;

  private static final int REAP_SLICE = 4096;
  private static final Duration REAP_INTERVAL = Duration.ofSeconds(5);

  private final BrickContext brick;
  private final int filesMax;
  private final Courier courier;
  private final Interests interests = new Interests();
  private final RecentChanges changes = new RecentChanges();
  private final Map<Client, Outbox> outboxes = new HashMap<>();
  private BrickContext.@Nullable Timer reaper;
  private int queueLimit;
  private boolean replica;

  Invalidator(BrickContext brick, int filesMax) {
    this.brick = brick;
    this.filesMax = filesMax;
    this.courier = new Courier(brick);
  }

  /** A replica's attributes may be stale, half healed or an arbiter's, so nobody installs them. */
  void beReplica(boolean on) {
    replica = on;
  }

  void configure(Duration timeout, int newQueueLimit) {
    interests.expireAfter(timeout);
    courier.announceExpiry(timeout);
    queueLimit = newQueueLimit;
  }

  /** To be given back when the fop that starts now has finished. */
  long start() {
    return changes.now();
  }

  void finished(Call call, Reply reply, long started) {
    if (reply.ok()) {
      List<Notice> notices = Events.of(call, reply);
      if (!notices.isEmpty()) {
        Gfid given = call.transaction();
        Gfid transaction = given.isNone() ? brick.newTransaction() : given;
        notices.forEach(notice -> publish(notice.in(transaction), call.client(), started));
        tellAuthor(call);
      }
    }
    if (!call.session().isTrusted() && !call.client().isGone()) {
      Cacheable.forEach(call, reply, file -> cached(call, file, started));
    }
  }

  boolean register(Client client, Set<String> xattrs) {
    return outboxOf(client).xattrs().register(xattrs);
  }

  Interest interest(Gfid file, Client client) {
    Interest interest = interests.touch(file, outboxOf(client), brick.nowMillis());
    if (interests.files() > filesMax) {
      Gfid oldest = interests.leastRecentlyUsed();
      interestsIn(oldest).forEach(each -> post(each, Notice.dropEverything(oldest)));
      interests.forget(oldest);
    }
    if (reaper == null) {
      reaper = brick.schedule(REAP_INTERVAL, this::reap);
    }
    return interest;
  }

  List<Interest> interestsIn(Gfid file) {
    return interests.in(file, brick.nowMillis());
  }

  int files() {
    return interests.files();
  }

  void forget(Gfid file) {
    interests.forget(file);
  }

  void wake(Client client) {
    Outbox outbox = outboxes.get(client);
    if (outbox != null) {
      courier.wake(outbox);
    }
  }

  /** Its interests count for nothing from now on, and go as they expire. */
  void clientGone(Client client) {
    Outbox outbox = outboxes.remove(client);
    if (outbox != null) {
      outbox.clear();
    }
  }

  Stream<Client> overflowed() {
    return outboxes.values().stream().filter(Outbox::hasOverflowed).map(Outbox::client);
  }

  void close() {
    if (reaper != null) {
      reaper.cancel();
    }
  }

  private void publish(Notice notice, Client author, long started) {
    // Of two changes that overlap, the one that finishes last may have the older attributes.
    boolean overlapped = changes.changedSince(started, notice.file(), null);
    changes.record(notice.file(), author);
    for (Interest interest : interestsIn(notice.file())) {
      if (interest.outbox.client() != author) {
        Notice own =
            interest.outbox.xattrs().apply(overlapped || replica ? notice.untrusted() : notice);
        if (own != null) {
          post(interest, fitToParent(own, interest.outbox));
        }
      }
    }
  }

  /** Md-cache keeps the link count and ctime of a file that its own client's rename replaced. */
  private void tellAuthor(Call call) {
    Gfid replaced = Events.replacedByRename(call);
    if (!replaced.isNone() && !call.client().isGone()) {
      post(interest(replaced, call.client()), Notice.dropEverything(replaced));
    }
  }

  /** Libgfapi discards a whole event that flags a parent which it has no handle for. */
  private Notice fitToParent(Notice notice, Outbox outbox) {
    Gfid parent = notice.parent().gfid();
    return parent.isNone()
            || parent.equals(Gfid.ROOT)
            || interestsIn(parent).stream().anyMatch(each -> each.outbox == outbox)
        ? notice
        : notice.withFlags(notice.flags() & ~Callback.Invalidation.PARENT_TIMES);
  }

  private void cached(Call call, Gfid file, long started) {
    if (file.isNone()) {
      return;
    }
    Interest interest = interest(file, call.client());
    if (Cacheable.carriesState(call.fop()) && changes.changedSince(started, file, call.client())) {
      post(interest, Notice.dropEverything(file));
    }
  }

  private void post(Interest interest, Notice notice) {
    if (!interest.outbox.offer(interest, notice, queueLimit)) {
      brick.meter().count(Meter.Event.UPCALL_DROPPED);
    }
    courier.wake(interest.outbox);
  }

  private Outbox outboxOf(Client client) {
    return outboxes.computeIfAbsent(client, Outbox::new);
  }

  private void reap() {
    boolean more = interests.reap(brick.nowMillis(), REAP_SLICE);
    reaper =
        interests.files() == 0
            ? null
            : brick.schedule(more ? Duration.ZERO : REAP_INTERVAL, this::reap);
  }
}
