package io.mortar.agent.migration;

import io.mortar.agent.peer.Peer;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.rpc.Credential;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Link, unlink and rename by a client that sees a moved file on its old brick. Distribute builds
 * them from steps on the "data" brick and steps on "link files". The former are relayed and are the
 * real thing; the latter, where they meet the real data, must do nothing.
 */
final class MovedNames {
  private static final Body.Changed NO_CHANGE = new Body.Changed(Iatt.NONE, Iatt.NONE);
  private static final Dict HOUSEKEEPING = Dict.EMPTY.with(Keys.INTERNAL_FOP, "yes");

  private final Handler local;
  private final Handler top;
  private final Pins pins;
  private final Forwarding forwarding;
  private final Relay relay;
  private final MovedBlame blame;

  /**
   * {@code local} serves a call on this brick's disk, and {@code top} as if a client had sent it.
   */
  MovedNames(
      Handler local,
      Handler top,
      Pins pins,
      Forwarding forwarding,
      Relay relay,
      LongSupplier nowMillis) {
    blame = new MovedBlame(local, forwarding, relay, nowMillis);
    this.local = local;
    this.top = top;
    this.pins = pins;
    this.forwarding = forwarding;
    this.relay = relay;
  }

  /** False if the call needs nothing special. */
  boolean handle(Call call, Consumer<Reply> done) {
    return switch (call.fop()) {
      case Fop.Link link -> {
        link(call, link, done);
        yield true;
      }
      case Fop.Unlink unlink -> unlink(call, unlink, done);
      case Fop.Rename rename -> rename(call, rename, done);
      case Fop.Mknod _ when call.xdata().has(Keys.LINK_TO) -> {
        Gfid file = call.xdata().gfid(Keys.GFID_REQUEST);
        yield pretend(
            call,
            file,
            new Body.Entry(Picture.linkAttributes(Iatt.NONE.withGfid(file)), NO_CHANGE),
            done);
      }
      case Fop.Setattr setattr when call.xdata().has(Keys.INTERNAL_FOP) ->
          pretend(call, setattr.file(), NO_CHANGE, done);
      case Fop.Mknod _, Fop.Symlink _ -> refuseRevival(call, done);
      case Fop.Xattrop add -> blame.handle(call, add, done);
      default -> false;
    };
  }

  /**
   * Replicate would heal a name that one replica has dropped sooner than another, with an empty
   * file.
   */
  private boolean refuseRevival(Call call, Consumer<Reply> done) {
    boolean revives =
        call.xdata().has(Keys.INTERNAL_FOP)
            && forwarding.target(call.xdata().gfid(Keys.GFID_REQUEST)) != null;
    if (revives) {
      done.accept(Reply.error(Errno.ESTALE));
    }
    return revives;
  }

  private void relayChange(Peer target, Call call, Consumer<Reply> done) {
    blame.relayed(call, target);
    relay.forward(target, call, done);
  }

  /** Reports success for a step on what the client takes for a link file, but is the data. */
  private boolean pretend(Call call, Gfid file, Body body, Consumer<Reply> done) {
    boolean mistaken =
        forwarding.target(file) == null && pins.pinnedElsewhere(call.session(), file) != null;
    if (mistaken) {
      done.accept(Reply.of(body));
    }
    return mistaken;
  }

  private void link(Call call, Fop.Link link, Consumer<Reply> done) {
    Peer target = forwarding.target(link.file());
    if (target != null) {
      relayChange(
          target,
          call,
          reply ->
              after(
                  reply,
                  done,
                  next -> makeLinkFile(call, link.newName(), link.file(), target, next)));
    } else if (call.session().isRelayed()) {
      lookup(call, link.newName(), found -> linkOver(call, link, found, done));
    } else {
      pins.endRename(call.session(), link.file());
      local.handle(
          call,
          reply -> {
            if (!reply.failedWith(Errno.EEXIST)) {
              done.accept(reply);
              return;
            }
            lookup(
                call,
                link.newName(),
                existing -> {
                  boolean hidden =
                      existing.body() instanceof Body.Found found
                          && pins.pinnedElsewhere(call.session(), found.file().gfid()) != null;
                  if (hidden) {
                    linkOver(call, link, existing, done);
                  } else {
                    done.accept(reply);
                  }
                });
          });
    }
  }

  /**
   * The client does not know that the new name may be taken here, by a link file or a rename's
   * victim.
   */
  private void linkOver(Call call, Fop.Link link, Reply existing, Consumer<Reply> done) {
    if (!(existing.body() instanceof Body.Found found)) {
      local.handle(call, done);
    } else if (found.file().hasLinkFileMode()) {
      local.handle(call.with(link, call.xdata().with(Keys.FORCE_REPLACE, 1)), done);
    } else if (found.file().gfid().equals(link.file())) {
      done.accept(
          Reply.of(new Body.Entry(found.file(), new Body.Changed(found.parent(), found.parent()))));
    } else if (call.xdata().has(Keys.INTERNAL_FOP)) {
      top.handle(
          new Call(
              call.session(),
              call.credential(),
              new Fop.Unlink(link.newName(), 0),
              Dict.EMPTY,
              null),
          _ -> top.handle(call.with(link, call.xdata().without(Keys.INTERNAL_FOP)), done));
    } else {
      done.accept(Reply.error(Errno.EEXIST));
    }
  }

  private boolean unlink(Call call, Fop.Unlink unlink, Consumer<Reply> done) {
    Peer target = targetOf(call.named());
    if (target == null) {
      boolean housekeeping =
          call.xdata().has(Keys.INTERNAL_FOP) || call.xdata().has(Keys.ONLY_IF_LINK_FILE);
      return housekeeping && pretend(call, call.named().gfid(), NO_CHANGE, done);
    }
    relayChange(
        target,
        call,
        reply -> after(reply, done, next -> removeLinkFile(call, unlink.name(), next)));
    return true;
  }

  private boolean rename(Call call, Fop.Rename rename, Consumer<Reply> done) {
    Peer target = targetOf(call.named());
    Peer victimsHome =
        call.replaced().gfid().equals(call.named().gfid()) ? null : targetOf(call.replaced());
    Consumer<Runnable> removeVictim =
        next -> {
          var unlink =
              new Call(
                  call.session(),
                  call.credential(),
                  new Fop.Unlink(rename.newName(), 0),
                  Dict.EMPTY,
                  null);
          if (victimsHome != null && !victimsHome.equals(target)) {
            relayChange(victimsHome, unlink, _ -> next.run());
          } else if (victimsHome == null
              && !call.replaced().gfid().isNone()
              && forwarding.target(call.replaced().gfid()) == null) {
            local.handle(unlink.resolved(call.replaced(), Iatt.NONE), _ -> next.run());
          } else {
            next.run();
          }
        };
    if (target != null) {
      relayChange(
          target,
          call,
          reply ->
              after(
                  reply,
                  done,
                  next ->
                      removeVictim.accept(
                          () ->
                              removeLinkFile(
                                  call,
                                  rename.name(),
                                  () ->
                                      makeLinkFile(
                                          call,
                                          rename.newName(),
                                          call.named().gfid(),
                                          target,
                                          next)))));
    } else if (victimsHome != null) {
      lookup(
          call,
          rename.newName(),
          here ->
              local.handle(
                  call.resolved(
                      call.named(),
                      here.body() instanceof Body.Found found ? found.file() : Iatt.NONE),
                  reply -> after(reply, done, removeVictim)));
    } else {
      return false;
    }
    return true;
  }

  /** Where a name's data has gone, if the client was shown the data rather than a link file. */
  private @Nullable Peer targetOf(Iatt named) {
    return named.hasLinkFileMode() ? null : forwarding.target(named.gfid());
  }

  /**
   * The name may hash to this brick, where the client leaves no link file for what it takes for
   * data.
   */
  private void makeLinkFile(Call call, Name name, Gfid file, Peer target, Runnable next) {
    Dict xdata =
        Picture.linkXattrs(HOUSEKEEPING, target.linkName())
            .with(Keys.GFID_REQUEST, new Value.Uuid(file))
            .with(Keys.FORCE_REPLACE, 1);
    housekeep(
        call,
        new Fop.Mknod(name, 0, Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS, 0),
        xdata,
        _ -> next.run());
  }

  private void removeLinkFile(Call call, Name name, Runnable next) {
    housekeep(
        call,
        new Fop.Unlink(name, 0),
        HOUSEKEEPING.with(Keys.ONLY_IF_LINK_FILE, 1),
        _ -> next.run());
  }

  private void lookup(Call call, Name name, Consumer<Reply> done) {
    housekeep(call, new Fop.Lookup(name, Gfid.NONE), Dict.EMPTY, done);
  }

  private void housekeep(Call cause, Fop fop, Dict xdata, Consumer<Reply> done) {
    local.handle(new Call(cause.session(), Credential.REBALANCE, fop, xdata, null), done);
  }

  /** Gives the reply, after the follow-up if it is a success. */
  private static void after(Reply reply, Consumer<Reply> done, Consumer<Runnable> followUp) {
    if (reply.ok()) {
      followUp.accept(() -> done.accept(reply));
    } else {
      done.accept(reply);
    }
  }
}
