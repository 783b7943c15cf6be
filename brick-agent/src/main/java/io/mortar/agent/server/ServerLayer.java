package io.mortar.agent.server;

import io.mortar.agent.lock.LocksLayer;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.volfile.Translator;
import java.time.Duration;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The top layer: gives descriptors their numbers, and finds the one that a fop names. */
public final class ServerLayer extends Layer {
  /** What a create without flags means to GlusterFS. */
  private static final int FLAGLESS_CREATE =
      OpenFlags.CREATE | OpenFlags.EXCLUSIVE | OpenFlags.READ_WRITE | Descriptor.FLAGLESS;

  private final BrickContext brick;
  private final Sessions sessions;
  private final Owners owners;
  private final Reopens reopens;
  private long descriptorsMax;
  private Duration keepalive = Duration.ZERO;

  public ServerLayer(Handler below, BrickContext brick, Sessions sessions) {
    super(below);
    this.brick = brick;
    this.sessions = sessions;
    owners = sessions.owners();
    reopens = new Reopens(brick.descriptors(), owners);
  }

  @Override
  public void configure(Translator options) {
    descriptorsMax = options.number("descriptors-per-client", 1_000_000);
    keepalive = options.seconds("keepalive-timeout", 42);
    brick.clients().limitBlocked(options.number("blocked-per-client", 65_536));
    sessions.configure(options.seconds("hold-time", 0), options.seconds("grace-timeout", 45));
  }

  /** How long a client's host may be silent. */
  public Duration keepalive() {
    return keepalive;
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    handle(call, Fop.NO_FD, done);
  }

  /**
   * Serves a call that another brick may have relayed.
   *
   * @param number for a relayed open, the number that the relaying brick chose; otherwise {@link
   *     Fop#NO_FD}
   */
  public void handle(Call call, long number, Consumer<Reply> done) {
    if (!(call.fop() instanceof Fop.Statfs || call.fop() instanceof Fop.Ipc)) {
      call.session().markUsed();
    }
    Consumer<Reply> tracked = sessions.running(call.session(), done);
    switch (call.fop()) {
      case Fop.Open open ->
          open(call, describe(call, number, open.file(), open.flags(), false), tracked);
      case Fop.Opendir open ->
          open(call, describe(call, number, open.file(), OpenFlags.READ_ONLY, true), tracked);
      case Fop.Create create -> {
        int flags = create.flags() == 0 ? FLAGLESS_CREATE : create.flags();
        open(
            call.with(
                new Fop.Create(create.name(), flags, create.mode(), create.umask()), call.xdata()),
            describe(call, number, call.subject(), flags, false),
            tracked);
      }
      case Fop.Release release -> release(call, release.fd(), tracked);
      case Fop.OnFile fop when fop.fd() >= 0 -> {
        Descriptor descriptor = find(call, fop.fd());
        if (descriptor == null || !descriptor.file().equals(fop.file())) {
          tracked.accept(Reply.error(Errno.EBADF));
        } else {
          owners.reclaim(call.session(), descriptor);
          below.handle(call.using(descriptor), tracked);
        }
      }
      default -> below.handle(call, tracked);
    }
  }

  private void open(Call call, Descriptor wanted, Consumer<Reply> done) {
    Session session = call.session();
    Descriptor earlier = reopens.afterReconnect(call, wanted);
    if (earlier != null) {
      owners.reclaim(session, earlier);
      done.accept(Reply.of(new Body.Opened(earlier.number())));
    } else if (brick.descriptors().of(call.client()).size() >= descriptorsMax) {
      done.accept(Reply.error(Errno.EMFILE));
    } else {
      Descriptor opening = reopens.completed(call, wanted);
      below.handle(
          call.using(opening),
          reply -> {
            if (reply.ok()) {
              owners.opened(
                  session,
                  reply.body() instanceof Body.Created created
                      ? opening.on(created.file().gfid())
                      : opening);
            }
            done.accept(reply);
          });
    }
  }

  /** Stock clients leave the gfid out of a release. */
  private void release(Call call, long number, Consumer<Reply> done) {
    Descriptor descriptor = find(call, number);
    if (descriptor == null) {
      done.accept(Reply.error(Errno.EBADF));
      return;
    }
    Dict xdata =
        reopens.mayBeMistaken(descriptor)
            ? call.xdata().with(LocksLayer.MISTAKABLE, 1)
            : call.xdata();
    owners.released(descriptor);
    below.handle(call.with(descriptor.release(), xdata).using(descriptor), done);
  }

  /** By uuid, since a brick may relay the last releases of a client that is gone here already. */
  private @Nullable Descriptor find(Call call, long number) {
    Descriptor descriptor = brick.descriptors().find(number);
    return descriptor != null && descriptor.client().uuid().equals(call.client().uuid())
        ? descriptor
        : null;
  }

  /** Numbers are random, so that they stay unique when descriptors move between bricks. */
  private Descriptor describe(Call call, long number, Gfid file, int flags, boolean directory) {
    ClientUid uid = call.session().uid();
    long unique = number >= 0 ? number : brick.random().nextLong(1, Long.MAX_VALUE);
    return new Descriptor(
        unique,
        call.client(),
        file,
        flags,
        directory,
        LeaseId.in(call.xdata()),
        uid.subvolume(),
        uid.graph());
  }
}
