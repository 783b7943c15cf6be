package io.mortar.agent.migration;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.peer.Peer;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.agent.server.Owners;
import io.mortar.agent.server.Sessions;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Holds calls on a frozen file, relays those on a moved one, and notes changes to one that is being
 * copied. {@code docs/architecture.md} tells the whole story of a move.
 */
public final class MigrationLayer extends Layer {
  private final BrickContext brick;
  private final Membership volume;
  private final MetaLocks metaLocks;
  private final Forwarding forwarding;
  private final Departures departures = new Departures();
  private final Gates arrivalGates;
  private final Listings listings;
  private final Relay relay;
  private final Orphans orphans;
  private final LateWrites lateWrites;
  private final Pins pins;
  private final Picture picture;
  private final MovedNames movedNames;
  private final Map<Gfid, Integer> nameChanges = new HashMap<>();
  private final Map<String, RelayedSessions> inboundLinks = new HashMap<>();

  private @Nullable Replicas set;

  public MigrationLayer(
      Handler below,
      BrickContext brick,
      LayerStack stack,
      Sessions sessions,
      PeerDialer dialer,
      Membership volume) {
    super(below);
    this.brick = brick;
    this.volume = volume;
    metaLocks = new MetaLocks(brick, stack, this);
    forwarding = new Forwarding(brick);
    arrivalGates = new Gates(brick);
    listings = new Listings(below, brick);
    relay = new Relay(brick, sessions, forwarding, dialer, volume);
    orphans = new Orphans(brick, sessions, relay, volume);
    lateWrites = new LateWrites(brick.descriptors());
    pins = new Pins(brick, sessions, volume.self());
    picture = new Picture(below, this, pins, volume);
    movedNames = new MovedNames(this::serveHere, stack, pins, forwarding, relay, brick::nowMillis);
    stack.keep(forwarding);
  }

  /** From the volfile, which a removed brick keeps for as long as it relays. */
  @Override
  public void configure(Translator options) {
    String name = options.options().get("replicate");
    set =
        name == null
            ? null
            : new Replicas(name, List.of(options.text("replicas").split(",")), false);
    relay.belongTo(set);
  }

  public Optional<Replicas> set() {
    return Optional.ofNullable(set);
  }

  public MetaLocks metaLocks() {
    return metaLocks;
  }

  public Forwarding forwarding() {
    return forwarding;
  }

  public Departures departures() {
    return departures;
  }

  /** Begins the departure of the files that are not part of another move, and returns them. */
  public List<Gfid> depart(List<Gfid> files) {
    return files.stream()
        .filter(file -> !metaLocks.isLocked(file) && departures.begin(file))
        .toList();
  }

  public Relay relay() {
    return relay;
  }

  /** The latest of each brick that has greeted this one. */
  Map<String, RelayedSessions> inboundLinks() {
    return inboundLinks;
  }

  /** Shut for a name or gfid that is about to arrive: a lookup must not miss it on both bricks. */
  public Gates arrivalGates() {
    return arrivalGates;
  }

  public Listings listings() {
    return listings;
  }

  /** Whether a link, unlink or rename of the file has passed this layer and is not yet answered. */
  public boolean isChangingNames(Gfid file) {
    return nameChanges.containsKey(file);
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    switch (call.fop()) {
      case Fop.Lookup lookup -> picture.lookup(call, lookup.name(), done);
      case Fop.Discover discover -> picture.lookup(call, discover.file(), done);
      case Fop.Readdir _ -> picture.list(call, done);
      case Fop.Opendir _ when !call.session().isTrusted() -> listings.open(call, done);
      case Fop.Release release when release.directory() -> {
        listings.released(release.fd());
        below.handle(call, done);
      }
      case Fop.Write write when departures.writeDelay(write.file()).isPositive() ->
          brick.schedule(departures.writeDelay(write.file()), () -> route(call, done));
      default -> route(call, done);
    }
  }

  /** Sends on a call that waited here for a lock or lease when its file left. */
  public void handOver(Peer target, Parked parked) {
    forward(target, Relay.afterWait(parked.call()), parked.done());
  }

  @Override
  public void descriptorReclaimed(Session session, Descriptor descriptor) {
    Peer target = forwarding.target(descriptor.file());
    if (target != null) {
      relay.reclaimed(target, session, descriptor);
    }
  }

  @Override
  public void descriptorsUnclaimed(Client client) {
    orphans.watch(client);
  }

  @Override
  public void sessionEnded(Session session) {
    metaLocks.sessionEnded(session);
    relay.sessionEnded(session);
    pins.sessionEnded(session);
  }

  @Override
  public CompletableFuture<Void> clientGone(Client client) {
    listings.clientGone(client);
    return forwarding.reviewAll();
  }

  @Override
  public void close() {
    relay.close();
  }

  private void route(Call call, Consumer<Reply> done) {
    Gfid file = call.subject();
    if (metaLocks.hold(file, call, done) || metaLocks.hold(call.replaced().gfid(), call, done)) {
      return;
    }
    if (call.fop() instanceof Fop.Link
        || call.fop() instanceof Fop.Unlink
        || call.fop() instanceof Fop.Rename) {
      countNameChange(call, 1);
      serve(
          call,
          reply -> {
            countNameChange(call, -1);
            done.accept(reply);
          });
    } else if (makesData(call) && !volume.takesFiles()) {
      // Distribute fetches the layout again after a failed precondition, and libgfapi after ESTALE.
      done.accept(
          call.xdata().has(Keys.PARENT_CHECK)
              ? Reply.error(Errno.EIO).withXdata(Dict.EMPTY.with(Keys.PARENT_CHECK_FAILED, 1))
              : Reply.error(Errno.ESTALE));
    } else {
      serve(call, done);
    }
  }

  private static boolean makesData(Call call) {
    return call.fop() instanceof Fop.Make
        && !(call.fop() instanceof Fop.Mkdir)
        && !call.xdata().has(Keys.LINK_TO);
  }

  private void serve(Call call, Consumer<Reply> done) {
    if (movedNames.handle(call, done)) {
      return;
    }
    Gfid file = call.file();
    Peer target = call.fop() instanceof Fop.OnFile ? forwarding.target(file) : null;
    if (!lateWrites.admit(call)) {
      done.accept(Reply.error(Errno.ENOTCONN));
    } else if (target != null) {
      serveMoved(target, call, done);
    } else {
      serveHere(call, call.session().isRelayed() ? pins.during(call, done) : done);
    }
  }

  private void serveMoved(Peer target, Call call, Consumer<Reply> done) {
    Session session = call.session();
    Gfid file = call.file();
    if (call.fop() instanceof Fop.Release) {
      releaseMoved(target, call);
      done.accept(Reply.OK);
    } else if (call.fop() instanceof Fop.Getxattr get && get.name().equals(Keys.LINK_TO)) {
      done.accept(Reply.of(new Body.Xattrs(Picture.linkXattrs(Dict.EMPTY, target.linkName()))));
    } else if (session.isTrusted()
        || (call.fop() instanceof Fop.Open
            && !session.isRelayed()
            && !pins.isPinnedHere(session, file))
        || !(forwarding.isHeld(file) || relay.isUp(target))) {
      done.accept(Reply.error(Errno.ESTALE));
    } else {
      forward(target, call, done);
    }
  }

  private void releaseMoved(Peer target, Call call) {
    Gfid file = call.file();
    // Only the brick where it was opened knows whether its client has come back for a descriptor.
    if (call.xdata().has(Owners.EXPIRED)
        && !requireNonNull(call.descriptor()).subvolume().equals(volume.self())) {
      forwarding.review(file);
      return;
    }
    // The new home must show the data before this brick stops showing it.
    Runnable unpin = pins.extend(call.session(), file);
    relay.release(
        target,
        call.with(call.fop(), call.xdata().without(Owners.EXPIRED)),
        () -> {
          unpin.run();
          forwarding.review(file);
        });
  }

  private void forward(Peer target, Call call, Consumer<Reply> done) {
    relay.forward(
        target,
        call,
        pins.during(
            call,
            reply -> {
              if (reply.ok() && call.fop() instanceof Fop.Open) {
                forwarding.hold(call.file(), Set.of());
              } else if (reply.ok()
                  && call.fop() instanceof Fop.Lease lease
                  && lease.lease().command() == LeaseSpec.Command.SET) {
                forwarding.hold(call.file(), Set.of(call.client()));
              }
              done.accept(reply);
            }));
  }

  private void serveHere(Call call, Consumer<Reply> done) {
    below.handle(
        call,
        reply -> {
          departures.observe(call, reply);
          done.accept(reply);
        });
  }

  private void countNameChange(Call call, int step) {
    for (Gfid file : List.of(call.file(), call.replaced().gfid())) {
      nameChanges.merge(file, step, (before, _) -> before + step == 0 ? null : before + step);
    }
  }
}
