package io.mortar.agent.migration;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.peer.Peer;
import io.mortar.agent.resolve.ResolveLayer;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/**
 * What lookups and listings show of a moved file. A client that is {@linkplain Pins pinned} sees it
 * as before the move: data on the old brick, a link file on the new. All others see the truth.
 */
final class Picture {
  /** The bricks that a relayed lookup has been through, so that it cannot go in circles. */
  private static final String ASKED = "mortar.asked";

  private final Handler below;
  private final MigrationLayer layer;
  private final Pins pins;
  private final Forwarding forwarding;
  private final Membership volume;

  Picture(Handler below, MigrationLayer layer, Pins pins, Membership volume) {
    this.below = below;
    this.layer = layer;
    this.pins = pins;
    this.forwarding = layer.forwarding();
    this.volume = volume;
  }

  /** {@code subject} is the {@link Name} or gfid that is looked up. */
  void lookup(Call call, Object subject, Consumer<Reply> done) {
    long openings = layer.arrivalGates().openings();
    below.handle(
        call,
        reply -> {
          Iatt file = reply.body() instanceof Body.Found found ? found.file() : Iatt.NONE;
          if (file.isDirectory()
              || !(reply.ok() || reply.errno() == Errno.ENOENT || reply.errno() == Errno.ESTALE)) {
            done.accept(reply);
            return;
          }
          if (layer.metaLocks().hold(file.gfid(), call, done)) {
            return;
          }
          Peer movedTo = forwarding.target(file.gfid());
          if (reply.ok() && !file.hasLinkFileMode() && movedTo == null) {
            String home =
                call.xdata().has(ResolveLayer.RESOLVING)
                    ? null
                    : pins.pinnedElsewhere(call.session(), file.gfid());
            done.accept(home == null ? reply : asLinkFile(reply, volume.linkName(home)));
          } else if (layer.arrivalGates().openings() != openings) {
            lookup(call, subject, done);
          } else if (!layer.metaLocks().holdMiss(subject, call, done)
              && !layer.arrivalGates().await(subject, () -> lookup(call, subject, done))) {
            // The data may still be here for a moment after the switch.
            askNewHome(
                call,
                file.gfid(),
                movedTo == null || file.hasLinkFileMode()
                    ? reply
                    : asLinkFile(reply, movedTo.linkName()),
                done);
          }
        });
  }

  /**
   * A listing lets its client cache a file, so it waits for one whose interest is being handed
   * over.
   */
  void list(Call call, Consumer<Reply> done) {
    below.handle(
        call,
        reply -> {
          if (!(reply.body() instanceof Body.Listing(List<DirectoryEntry> entries))) {
            done.accept(reply);
          } else if (call.session().isTrusted()
              || entries.stream()
                  .noneMatch(entry -> layer.metaLocks().hold(entry.file().gfid(), call, done))) {
            done.accept(
                reply.withBody(
                    new Body.Listing(
                        entries.stream().map(entry -> shown(call.session(), entry)).toList())));
          }
        });
  }

  /**
   * An entry without a gfid is listed like any other, but tells distribute nothing about its brick.
   */
  private DirectoryEntry shown(Session session, DirectoryEntry entry) {
    Iatt file = entry.file();
    if (file.isDirectory() || file.gfid().isNone()) {
      return entry;
    }
    Peer movedTo = forwarding.target(file.gfid());
    if (movedTo != null) {
      return new DirectoryEntry(
          entry.name(),
          entry.inode(),
          entry.nextOffset(),
          entry.type(),
          linkAttributes(file),
          linkXattrs(entry.xattrs(), movedTo.linkName()));
    }
    if (pins.pinnedElsewhere(session, file.gfid()) == null) {
      return entry;
    }
    return new DirectoryEntry(
        entry.name(),
        entry.inode(),
        entry.nextOffset(),
        entry.type(),
        file.withGfid(Gfid.NONE),
        entry.xattrs());
  }

  /** The data is not here. A pinned client gets the new home's answer as if it were. */
  private void askNewHome(Call call, Gfid linkedFile, Reply local, Consumer<Reply> done) {
    Gfid expected = call.fop() instanceof Fop.Lookup lookup ? lookup.expected() : call.file();
    Set<Peer> candidates = new LinkedHashSet<>();
    for (Gfid file : List.of(linkedFile, expected)) {
      if (follows(call, file)) {
        candidates.add(requireNonNull(forwarding.target(file)));
      }
    }
    boolean certain = !candidates.isEmpty();
    if (call.fop() instanceof Fop.Lookup lookup) {
      if (isUsersUnlink(call)) {
        Optional.ofNullable(forwarding.recentTarget(lookup.name()))
            .filter(layer.relay()::isUp)
            .ifPresent(candidates::add);
      }
      // The file may have a new name by now, which only its new home knows.
      if (forwarding.holdsAny() || pins.anyPassing()) {
        candidates.addAll(layer.relay().reachableTargets(call.session()));
      }
    }
    if (candidates.isEmpty()) {
      done.accept(local);
      return;
    }
    String asked = Objects.requireNonNullElse(call.xdata().text(ASKED), " ") + volume.self() + " ";
    candidates.removeIf(peer -> asked.contains(" " + peer.subvolume() + " "));
    ask(
        call.with(call.fop(), call.xdata().with(ASKED, asked)),
        candidates.iterator(),
        certain,
        local,
        done);
  }

  private void ask(
      Call call, Iterator<Peer> candidates, boolean certain, Reply local, Consumer<Reply> done) {
    if (!candidates.hasNext()) {
      done.accept(local);
      return;
    }
    layer
        .relay()
        .forward(
            candidates.next(),
            call,
            reply -> {
              boolean found =
                  reply.body() instanceof Body.Found there
                      && !there.file().hasLinkFileMode()
                      && follows(call, there.file().gfid());
              // "Not connected" is true; "no such file" would have the client delete link files.
              if (found || (certain && reply.failedWith(Errno.ENOTCONN))) {
                done.accept(reply);
              } else {
                ask(call, candidates, false, local, done);
              }
            });
  }

  private boolean follows(Call call, Gfid file) {
    Peer target = forwarding.target(file);
    return target != null
        && !call.session().isTrusted()
        && ((isUsersUnlink(call) && layer.relay().isUp(target))
            || pins.isPinnedHere(call.session(), file));
  }

  /** Distribute takes ENOENT from an unlink for success, so a stale one has to reach the data. */
  private static boolean isUsersUnlink(Call call) {
    return call.xdata().number(ResolveLayer.RESOLVING, 0) == 1;
  }

  /** With an open descriptor, so that no client tries to tidy it away. */
  private static Reply asLinkFile(Reply reply, String linkName) {
    Body.Found found = reply.expect(Body.Found.class);
    return reply
        .withBody(new Body.Found(linkAttributes(found.file()), found.parent()))
        .withXdata(
            linkXattrs(reply.xdata(), linkName)
                .without(Keys.CONTENT)
                .with(Keys.OPEN_FD_COUNT, new Value.Unsigned(1)));
  }

  static Iatt linkAttributes(Iatt file) {
    return file.emptied().withMode(Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS);
  }

  static Dict linkXattrs(Dict xattrs, String linkName) {
    return xattrs.with(Keys.LINK_TO, Bytes.utf8(linkName).withNul());
  }
}
