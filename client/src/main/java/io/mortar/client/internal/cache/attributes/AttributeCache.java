package io.mortar.client.internal.cache.attributes;

import io.mortar.client.internal.cache.Effects;
import io.mortar.client.internal.cache.Grants;
import io.mortar.client.internal.cache.Races;
import io.mortar.client.internal.cache.Usage;
import io.mortar.client.internal.cache.User;
import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The rules of the attribute cache: calls, replies, events and the time go in, and answers come
 * out. It judges no permission itself: a user gets only what a brick has let that user have.
 */
final class AttributeCache {

  /** In {@link Races}: a directory's times, as this client changes its names. */
  private record Times(Gfid directory) {}

  /** In {@link Races}: a file as this client changes it. A bare gfid is for others' changes. */
  private record Own(Gfid file) {}

  /** A call that is under way. */
  record Ticket(Call call, List<Object> changes, long tick, long startedNanos) {}

  private final Races races = new Races();
  private final Facts facts;
  private AttributeOptions options = AttributeOptions.OFF;
  private long hits;
  private long misses;

  AttributeCache(Grants grants) {
    facts = new Facts(grants);
  }

  /** Forgets everything. */
  synchronized void configure(AttributeOptions newOptions) {
    options = newOptions;
    facts.reset(options.lifetimeNanos());
    races.changedEverything();
  }

  synchronized boolean isOn() {
    return options.isOn();
  }

  synchronized Usage usage() {
    return facts.usage(hits, misses);
  }

  synchronized void expire(long nowNanos) {
    facts.expire(nowNanos);
  }

  synchronized void forget(Gfid file) {
    facts.remove(file);
    races.changed(file);
  }

  /** Null if the bricks must be asked. They always are about an open file, which may be lost. */
  synchronized @Nullable Reply answer(Call call, long nowNanos) {
    Reply reply =
        switch (call.fop()) {
          case Fop.Lookup(Name name, Gfid _) ->
              facts.recall(search(name.parent()), User.of(call), nowNanos) == null
                  ? null
                  : found(facts.behind(name, nowNanos));
          case Fop.Discover(Gfid file) -> found(facts.node(file, nowNanos));
          case Fop.Stat(Gfid file, long fd) when fd == Fop.NO_FD ->
              stat(facts.node(file, nowNanos));
          case Fop.OnFile fop when isKept(fop) -> facts.recall(fop, User.of(call), nowNanos);
          default -> null;
        };
    hits += reply == null ? 0 : 1;
    return reply;
  }

  synchronized Ticket begin(Call call, long nowNanos) {
    List<Object> changes = new ArrayList<>();
    for (Name name : call.fop().changedNames()) {
      changes.add(name);
      changes.add(new Times(name.parent()));
    }
    if (call.fop() instanceof Fop.OnFile fop) {
      if (Effects.changesLease(fop)) {
        // Before a grant, an invalidation may be on its way; after a return, the breaker goes on.
        changes.add(fop.file());
        facts.remove(fop.file());
      } else if (Effects.changesData(fop)
          || Effects.changesMetadata(fop)
          || fop instanceof Fop.Link) {
        changes.add(new Own(fop.file()));
        facts.revise(fop.file());
      }
    }
    return new Ticket(call, changes, races.enter(changes), nowNanos);
  }

  /** {@code unnamed} are the files that were found under the names that the call removed. */
  synchronized void end(Ticket ticket, Reply reply, List<Gfid> unnamed) {
    races.leave(
        ticket.changes(),
        () -> {
          if (options.isOn()) {
            learn(ticket, reply, unnamed);
          }
        });
  }

  private void learn(Ticket ticket, Reply reply, List<Gfid> unnamed) {
    Fop fop = ticket.call().fop();
    if (!fop.changedNames().isEmpty()) {
      namesChanged(ticket, reply, unnamed);
    }
    switch (fop) {
      case Fop.Lookup lookup -> lookedUp(ticket, lookup.name(), reply);
      case Fop.OnFile onFile when reply.isAbsent() -> forget(onFile.file());
      // Whoever takes a lock expects to see what the last holder did.
      case Fop.Lk lock -> forget(lock.file());
      case Fop.Discover _ when reply.body() instanceof Body.Found found -> {
        misses++;
        install(ticket, found.file());
      }
      case Fop.Stat stat
          when stat.fd() == Fop.NO_FD && reply.body() instanceof Body.Attributes(Iatt file) -> {
        misses++;
        install(ticket, file);
      }
      case Fop.Readdir readdir
          when readdir.plus() && reply.body() instanceof Body.Listing listing ->
          listing
              .entries()
              .forEach(entry -> bind(ticket, new Name(readdir.file(), entry.name()), entry.file()));
      case Fop.OnFile onFile when isKept(onFile) -> answered(ticket, onFile, reply);
      // A descriptor may be relayed, which renews no interest: so only a known file is updated.
      case Fop.OnFile changed
          when reply.body() instanceof Body.Changed(Iatt _, Iatt after)
              && after.isRegular()
              && facts.node(changed.file(), ticket.startedNanos()) != null ->
          install(ticket, after);
      default -> {}
    }
  }

  private void lookedUp(Ticket ticket, Name name, Reply reply) {
    if (reply.body() instanceof Body.Found found) {
      misses++;
      bind(ticket, name, found.file());
      admit(ticket, name.parent());
    } else if (reply.failedWith(Errno.ESTALE)) {
      forget(name.parent());
    }
  }

  private void answered(Ticket ticket, Fop.OnFile fop, Reply reply) {
    misses++;
    long payloadBytes = fop instanceof Fop.Getxattr get ? 2L * get.name().length() : 0;
    if (reply.body() instanceof Body.Target target) {
      payloadBytes += target.path().length();
    } else if (reply.body() instanceof Body.Xattrs(Dict xattrs)) {
      payloadBytes += xattrs.entries().values().stream().mapToLong(v -> v.bytes().length()).sum();
    } else if (!reply.failedWith(Errno.ENODATA)) {
      return;
    }
    remember(ticket, fop, reply, payloadBytes);
  }

  private void namesChanged(Ticket ticket, Reply reply, List<Gfid> unnamed) {
    Fop fop = ticket.call().fop();
    List<Name> names = fop.changedNames();
    names.forEach(facts::remove);
    unnamed.forEach(this::forget);
    boolean removes = !(fop instanceof Fop.Make || fop instanceof Fop.Link);
    if (removes && !names.stream().allMatch(name -> races.isQuiet(name, ticket.tick()))) {
      // The names may have led to other files by then, whose link counts are now wrong.
      configure(options);
    } else if (!reply.ok()) {
      names.forEach(name -> forget(name.parent()));
    } else if (fop instanceof Fop.Create create && reply.body() instanceof Body.Created made) {
      dateDirectory(ticket, create.name().parent(), made.parent());
      bind(ticket, create.name(), made.file());
      admit(ticket, create.name().parent());
    } else {
      names.forEach(name -> dateDirectory(ticket, name.parent(), null));
    }
  }

  /** A directory's times are the latest of any brick's copy, so creates may report in any order. */
  private void dateDirectory(Ticket ticket, Gfid directory, Body.@Nullable Changed copy) {
    Facts.Node node = facts.node(directory, ticket.startedNanos());
    if (node != null && node.attributes != null) {
      Iatt old = node.attributes;
      node.attributes =
          copy != null && onlyAged(copy.before(), copy.after())
              ? old.withTimes(
                  Collections.max(List.of(old.mtime(), copy.after().mtime())),
                  Collections.max(List.of(old.ctime(), copy.after().ctime())))
              : null;
    }
  }

  private static boolean onlyAged(Iatt before, Iatt after) {
    return after.isDirectory()
        && before.size() == after.size()
        && !after.mtime().isBefore(before.mtime());
  }

  private void bind(Ticket ticket, Name name, Iatt file) {
    Facts.Node node = install(ticket, file);
    if (node != null
        && races.isQuiet(name, ticket.tick())
        && races.isQuiet(name.parent(), ticket.tick())) {
      facts.bind(name, facts.nodeSince(name.parent(), ticket.startedNanos()), file.gfid(), node);
    }
  }

  private Facts.@Nullable Node install(Ticket ticket, Iatt file) {
    if (!isQuiet(file.gfid(), ticket) || !races.isQuiet(new Times(file.gfid()), ticket.tick())) {
      return null;
    }
    Facts.Node node = facts.nodeSince(file.gfid(), ticket.startedNanos());
    node.attributes = file;
    return node;
  }

  private void admit(Ticket ticket, Gfid directory) {
    remember(ticket, search(directory), Reply.OK, 0);
  }

  private void remember(Ticket ticket, Fop.OnFile fop, Reply reply, long payloadBytes) {
    if (isQuiet(fop.file(), ticket)) {
      Facts.Node node = facts.nodeSince(fop.file(), ticket.startedNanos());
      facts.remember(fop, User.of(ticket.call()), node, reply, payloadBytes);
    }
  }

  private boolean isQuiet(Gfid file, Ticket ticket) {
    return races.isQuiet(file, ticket.tick()) && races.isQuiet(new Own(file), ticket.tick());
  }

  private boolean isKept(Fop.OnFile fop) {
    return fop instanceof Fop.Readlink
        || (fop instanceof Fop.Getxattr get && get.fd() == Fop.NO_FD && options.caches(get.name()));
  }

  private static Fop.OnFile search(Gfid directory) {
    return new Fop.Access(directory, Fop.Access.EXECUTE);
  }

  private static @Nullable Reply stat(Facts.@Nullable Node node) {
    return node == null || node.attributes == null
        ? null
        : Reply.of(new Body.Attributes(node.attributes));
  }

  private static @Nullable Reply found(Facts.@Nullable Node node) {
    return node == null || node.attributes == null
        ? null
        : Reply.of(new Body.Found(node.attributes, Iatt.NONE));
  }
}
