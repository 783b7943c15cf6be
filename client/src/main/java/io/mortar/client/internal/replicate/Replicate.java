package io.mortar.client.internal.replicate;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Link;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Sends each fop to the replicas that it concerns. It outlasts changes to who those are. */
public final class Replicate implements Subvolume, AutoCloseable {
  private final Descriptors descriptors = new Descriptors();
  private final Views views = new Views();
  private final Writers writers = new Writers(descriptors);
  private final Reads reads = new Reads(views, descriptors);
  private final Holdings holdings = new Holdings(descriptors);
  private volatile Members current;

  public Replicate(Translator translator, List<Link> links) {
    current = Members.of(translator, links);
  }

  public void reconfigure(Translator translator, List<Link> links) {
    Members next = Members.of(translator, links);
    if (!next.equals(current)) {
      current = next;
      views.forgetAll();
      writers.endSoon(_ -> true);
    }
  }

  public List<Link> links() {
    return current.links();
  }

  @Override
  public String name() {
    return current.set().name();
  }

  /** Never waits. */
  public void notice(Event event) {
    switch (event) {
      case Event.BrickUp up -> brickChanged(up.brick());
      case Event.BrickDown down -> brickChanged(down.brick());
      case Event.Changed changed -> views.forget(changed.change().file());
      case Event.Contended(Callback.Contention lock) when lock.domain().equals(name()) ->
          writers.endSoon(lock.file()::equals);
      default -> {}
    }
  }

  @Override
  public CompletableFuture<Reply> send(Call call) {
    return CompletableFuture.supplyAsync(() -> call(call), Thread::startVirtualThread);
  }

  @Override
  public Reply call(Call call) {
    if (!(call.fop() instanceof Fop.Release)) {
      current.awaitQuorum();
    }
    Members members = current;
    // Refused by one brick alone, a change would count as missed there.
    if (!call.xdata().has(Keys.REPLAY)
        && members.links().stream().anyMatch(link -> link.isNewerThan(call))) {
      return Reply.error(Errno.ERESTART);
    }
    try {
      return route(members, call);
    } catch (FopException e) {
      return Reply.error(e.errno());
    }
  }

  /** Ends the transactions that are open. */
  @Override
  public void close() {
    writers.endAll();
  }

  private void brickChanged(Subvolume brick) {
    if (links().stream().anyMatch(brick::equals)) {
      views.forgetAll();
      writers.endSoon(_ -> true);
    }
  }

  private Reply route(Members members, Call call) {
    return switch (call.fop()) {
      case Fop.Lookup fop -> views.lookUp(members, call, fop.name());
      case Fop.Discover _ -> views.look(members, call, members::askAll).found();
      case Fop.Stat _ -> views.look(members, call, stat -> toAll(members, stat)).describe();
      case Fop.Statfs _ -> Reads.space(members, call);
      case Fop.Readdir fop -> reads.list(members, call, fop);
      case Fop.Read fop -> reads.read(members, call, fop.file(), Aspect.DATA);
      case Fop.Seek fop -> reads.read(members, call, fop.file(), Aspect.DATA);
      case Fop.Readlink fop -> reads.read(members, call, fop.file(), Aspect.METADATA);
      case Fop.Access fop -> reads.read(members, call, fop.file(), Aspect.METADATA);
      case Fop.Getxattr fop when fop.name().equals(Keys.LOCK_INFO) ->
          holdings.lockInfo(members, call);
      case Fop.Getxattr fop when fop.name().startsWith(Keys.CANCEL_LOCK_WAIT_PREFIX) ->
          toAll(members, call).best();
      case Fop.Getxattr fop -> reads.xattrs(members, call, fop.file());
      case Fop.Open fop -> open(members, call, fop);
      case Fop.Opendir fop -> open(members, call, views.fresh(members, fop.file()));
      case Fop.Flush fop -> {
        writers.end(fop.file());
        yield holdings.letGo(members, call);
      }
      case Fop.Release fop -> {
        writers.end(fop.file());
        reads.released(fop.fd());
        descriptors.release(fop.fd());
        yield Reply.OK;
      }
      case Fop.Fsync fop when fop.fd() >= 0 && !descriptors.isWritable(fop.fd()) ->
          members.byQuorum(toAll(members, call));
      case Fop.Write _, Fop.Truncate _, Fop.Fsync _ -> changeData(members, call);
      case Fop.Setxattr fop when fop.xattrs().has(Keys.LOCK_INFO) -> toAll(members, call).best();
      case Fop.Setattr _, Fop.Setxattr _, Fop.Removexattr _, Fop.Xattrop _ ->
          changeMetadata(members, call);
      case Fop.Link _, Fop.OnName _ -> changeNames(members, call);
      case Fop.Lk fop -> thenLookAgain(fop.file(), holdings.lock(members, call, fop));
      case Fop.Lease fop -> thenLookAgain(fop.file(), holdings.lease(members, call, fop));
      case Fop.Inodelk _, Fop.Entrylk _ ->
          (Locking.typeOf(call.fop()) == Flock.Type.UNLOCK
                  ? members.askAll(call)
                  : Locking.internal(members, call))
              .best();
      case Fop.Fallocate _, Fop.Discard _, Fop.Zerofill _, Fop.Rchecksum _, Fop.Ipc _ ->
          Reply.error(Errno.EOPNOTSUPP);
    };
  }

  /** Emptying the file is a change like any other, so it must not happen as part of the open. */
  private Reply open(Members members, Call call, Fop.Open fop) {
    View view = views.fresh(members, fop.file());
    view.describe();
    Reply reply =
        open(members, call.with(new Fop.Open(fop.file(), fop.flags() & ~OpenFlags.TRUNCATE)), view);
    if (reply.body() instanceof Body.Opened(long fd)
        && OpenFlags.has(fop.flags(), OpenFlags.TRUNCATE)) {
      Reply emptied =
          call(
              call.with(
                  new Fop.Truncate(fop.file(), OpenFlags.writes(fop.flags()) ? fd : Fop.NO_FD, 0)));
      if (!emptied.ok()) {
        descriptors.release(fd);
        return emptied;
      }
    }
    return reply;
  }

  /** A good copy decides on permissions, and any brick on leases. */
  private Reply open(Members members, Call call, View view) {
    List<Integer> judges = view.readers(Aspect.METADATA);
    Answers answers = members.askAll(call);
    long fd = descriptors.add(members, call, view.file().gfid(), answers);
    boolean leased = !answers.that(reply -> reply.failedWith(Errno.EAGAIN)).isEmpty();
    Reply outcome = leased ? Reply.error(Errno.EAGAIN) : answers.from(judges).best();
    if (!outcome.ok()) {
      descriptors.release(fd);
      return outcome;
    }
    return outcome.withBody(new Body.Opened(fd));
  }

  private Reply changeData(Members members, Call call) {
    Gfid file = ((Fop.OnFile) call.fop()).file();
    return thenLookAgain(file, writers.change(members, call, file));
  }

  private Reply changeMetadata(Members members, Call call) {
    Gfid file = ((Fop.OnFile) call.fop()).file();
    try (Transaction transaction = Transaction.on(members, file, Aspect.METADATA)) {
      Reply reply =
          thenLookAgain(
              file, transaction.settle(descriptors.ask(members, transaction.inStep(), call)));
      return reply.body() instanceof Body.Changed changed
          ? reply.withBody(new Body.Changed(changed.before(), attributes(members, changed.after())))
          : reply;
    }
  }

  /** A good copy of the metadata may be a stale one of the data, or an arbiter. */
  private Iatt attributes(Members members, Iatt reported) {
    try {
      return views.fresh(members, reported.gfid()).found().expect(Body.Found.class).file();
    } catch (FopException _) {
      return reported;
    }
  }

  private Reply changeNames(Members members, Call call) {
    List<Name> names = call.fop().changedNames();
    try (Transaction transaction = Transaction.on(members, names)) {
      Answers answers = members.ask(transaction.inStep(), call);
      Reply reply = transaction.settle(answers);
      names.forEach(name -> views.forget(name.parent()));
      if (call.fop() instanceof Fop.Make && reply.ok()) {
        transaction.blameForMissing(
            reply.body() instanceof Body.Created created
                ? created.file()
                : reply.expect(Body.Entry.class).file());
      }
      return call.fop() instanceof Fop.Create ? created(members, call, answers, reply) : reply;
    }
  }

  private Reply created(Members members, Call call, Answers answers, Reply outcome) {
    long fd = descriptors.add(members, call, call.xdata().gfid(Keys.GFID_REQUEST), answers);
    if (outcome.body() instanceof Body.Created created) {
      return outcome.withBody(new Body.Created(created.file(), fd, created.parent()));
    }
    descriptors.release(fd);
    return outcome;
  }

  private Answers toAll(Members members, Call call) {
    return descriptors.ask(members, members.set().replicas(), call);
  }

  /** After a change, or a lock that another has just let go, some copy may be newly stale. */
  private Reply thenLookAgain(Gfid file, Reply reply) {
    views.forget(file);
    return reply;
  }
}
