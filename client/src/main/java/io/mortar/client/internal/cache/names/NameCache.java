package io.mortar.client.internal.cache.names;

import io.mortar.client.internal.cache.Effects;
import io.mortar.client.internal.cache.Grants;
import io.mortar.client.internal.cache.Lru;
import io.mortar.client.internal.cache.Races;
import io.mortar.client.internal.cache.Usage;
import io.mortar.client.internal.cache.User;
import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The rules of the name cache: calls, replies, events and the time go in, and answers come out. The
 * bricks do not report a client's own changes to it, so it follows those from their replies.
 */
final class NameCache {
  /** In {@link Races}: any name in a directory, as this client changes it. */
  private record Entries(Gfid directory) {}

  /** In {@link Races}: who may search a directory. A bare gfid stands for everything about it. */
  private record Rights(Gfid directory) {}

  /** A call that is under way. */
  record Ticket(Call call, List<Object> changes, long tick, long startedNanos) {}

  /**
   * What the bricks would reply.
   *
   * @param admitted whether the caller is known to be allowed to search the directory
   */
  record Answer(Reply reply, Gfid directory, boolean admitted) {}

  private final Grants grants;
  private final Races races = new Races();
  private final Lru<Gfid, Directory> directories = new Lru<>();
  private NameOptions options = NameOptions.OFF;
  private long hits;
  private long misses;

  NameCache(Grants grants) {
    this.grants = grants;
  }

  /** Forgets everything. */
  synchronized void configure(NameOptions newOptions) {
    options = newOptions.isOn() ? newOptions : NameOptions.OFF;
    directories.reset(options.limitBytes());
    races.changedEverything();
  }

  synchronized boolean mayBeStale() {
    return !options.coherent();
  }

  synchronized Usage usage() {
    return directories.usage(hits, misses);
  }

  synchronized void expire(long nowNanos) {
    directories.removeIf(known -> nowNanos - known.bornNanos >= options.lifetimeNanos());
  }

  synchronized void forget(Gfid directory) {
    directories.remove(directory);
    races.changed(directory);
  }

  /** Null if the bricks must be asked. */
  synchronized @Nullable Answer answer(Call call, long nowNanos) {
    Name name = subject(call.fop());
    Directory known = name == null ? null : current(name.parent(), nowNanos);
    if (name == null || known == null || races.isChanging(name)) {
      return null;
    }
    Reply reply = null;
    if (call.fop() instanceof Fop.Getxattr get) {
      reply = realName(get, known.realName(name.name().latin1()));
    } else if (known.lacks(name.name().latin1())) {
      reply = Reply.error(Errno.ENOENT);
    }
    if (reply == null) {
      return null;
    }
    boolean admitted = known.admits(User.of(call));
    hits += admitted ? 1 : 0;
    return new Answer(reply, name.parent(), admitted);
  }

  /** Whether {@link #begin} and {@link #end} need to see it. */
  static boolean concerns(Fop fop) {
    return fop instanceof Fop.OnName
        || fop instanceof Fop.Link
        || fop instanceof Fop.Readdir
        || fop instanceof Fop.Access
        || subject(fop) != null
        || Effects.changesMetadata(fop)
        || Effects.changesLease(fop);
  }

  synchronized Ticket begin(Call call, long nowNanos) {
    List<Object> changes = new ArrayList<>();
    for (Name name : call.fop().changedNames()) {
      changes.add(name);
      changes.add(new Entries(name.parent()));
    }
    if (call.fop() instanceof Fop.OnFile fop && Effects.changesMetadata(fop)) {
      changes.add(new Rights(fop.file()));
      Directory known = directories.get(fop.file());
      if (known != null) {
        known.admitNobody();
      }
    } else if (call.fop() instanceof Fop.OnFile fop && Effects.changesLease(fop)) {
      // Before a grant, an invalidation may be on its way; after a return, the breaker goes on.
      changes.add(fop.file());
      directories.remove(fop.file());
    }
    return new Ticket(call, changes, races.enter(changes), nowNanos);
  }

  synchronized void end(Ticket ticket, Reply reply) {
    races.leave(
        ticket.changes(),
        () -> {
          if (options.isOn()) {
            learn(ticket, reply);
          }
        });
  }

  private void learn(Ticket ticket, Reply reply) {
    switch (ticket.call().fop()) {
      case Fop.Lookup lookup -> lookedUp(ticket, lookup.name(), reply);
      case Fop.Getxattr _ -> misses++;
      case Fop.Access access when reply.ok() && (access.mask() & Fop.Access.EXECUTE) != 0 ->
          update(ticket, access.file(), known -> admit(ticket, access.file(), known));
      case Fop.Readdir readdir when reply.body() instanceof Body.Listing listing ->
          listed(ticket, readdir.file(), listing.entries());
      default -> changed(ticket, reply);
    }
  }

  private void lookedUp(Ticket ticket, Name name, Reply reply) {
    if (reply.failedWith(Errno.ENOENT)) {
      misses++;
      update(
          ticket,
          name.parent(),
          known -> {
            admit(ticket, name.parent(), known);
            if (races.isQuiet(name, ticket.tick())) {
              known.missed(name.name().latin1(), options);
            }
          });
    } else if (reply.failedWith(Errno.ESTALE)) {
      forget(name.parent());
    }
  }

  private void listed(Ticket ticket, Gfid directory, List<DirectoryEntry> entries) {
    if (options.positive() && races.isQuiet(new Entries(directory), ticket.tick())) {
      // It says all there is to say, so the timeout starts afresh.
      directories.remove(directory);
      update(ticket, directory, known -> known.listed(entries, options.limitBytes()));
    }
  }

  private void changed(Ticket ticket, Reply reply) {
    Fop fop = ticket.call().fop();
    List<Name> names = fop.changedNames();
    // A failure may have done half its work, and a rename between two links of one file does none.
    boolean certain =
        reply.ok()
            && (!(fop instanceof Fop.Rename) || reply.body() instanceof Body.Renamed)
            && names.stream().allMatch(name -> races.isQuiet(name, ticket.tick()));
    if (!certain) {
      names.forEach(name -> forget(name.parent()));
      return;
    }
    switch (fop) {
      case Fop.Make make -> record(ticket, make.name(), true);
      case Fop.Link link -> record(ticket, link.newName(), true);
      case Fop.Rename rename -> {
        record(ticket, rename.name(), false);
        record(ticket, rename.newName(), true);
      }
      case Fop.OnName removal -> record(ticket, removal.name(), false);
      default -> {}
    }
    if (fop instanceof Fop.Mkdir && reply.body() instanceof Body.Entry made) {
      listed(ticket, made.file().gfid(), List.of());
    }
  }

  private void record(Ticket ticket, Name name, boolean exists) {
    String text = name.name().latin1();
    update(
        ticket,
        name.parent(),
        known -> {
          admit(ticket, name.parent(), known);
          if (exists) {
            known.found(text, options);
          } else {
            known.missed(text, options);
          }
        });
  }

  private void admit(Ticket ticket, Gfid directory, Directory known) {
    if (races.isQuiet(new Rights(directory), ticket.tick())) {
      known.admit(User.of(ticket.call()));
    }
  }

  /** Does nothing but forget if another client's change may have overtaken the reply. */
  private void update(Ticket ticket, Gfid directory, Consumer<Directory> lesson) {
    if (!races.isQuiet(directory, ticket.tick())) {
      directories.remove(directory);
      return;
    }
    Directory known = current(directory, ticket.startedNanos());
    if (known == null) {
      known = new Directory(ticket.startedNanos());
    }
    // A brick's interest dates from the request, so the oldest request sets the timeout.
    known.bornNanos += Math.min(0, ticket.startedNanos() - known.bornNanos);
    lesson.accept(known);
    known.shrinkTo(options.limitBytes());
    directories.put(directory, known, known.bytes());
  }

  private @Nullable Directory current(Gfid directory, long nowNanos) {
    Directory known = directories.get(directory);
    if (known != null
        && nowNanos - known.bornNanos >= grants.lifetimeNanos(directory, options.lifetimeNanos())) {
      directories.remove(directory);
      return null;
    }
    return known;
  }

  private static @Nullable Reply realName(Fop.Getxattr get, @Nullable String name) {
    if (name == null) {
      return null;
    }
    return name.equals(Directory.NONE)
        ? Reply.error(Errno.ENODATA)
        : Reply.of(new Body.Xattrs(Dict.EMPTY.with(get.name(), Bytes.latin1(name).withNul())));
  }

  /** The name that a lookup or a search for the real name asks about. */
  private static @Nullable Name subject(Fop fop) {
    return switch (fop) {
      case Fop.Lookup lookup -> lookup.name();
      case Fop.Getxattr get when get.name().startsWith(Keys.REAL_FILENAME_PREFIX) ->
          new Name(
              get.file(), Bytes.latin1(get.name().substring(Keys.REAL_FILENAME_PREFIX.length())));
      default -> null;
    };
  }
}
