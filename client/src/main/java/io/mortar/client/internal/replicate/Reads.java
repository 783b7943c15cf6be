package io.mortar.client.internal.replicate;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Link;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Gatherers;

/** Serves from one good copy, and from the next if that one fails. */
final class Reads {
  private static final int LOOKUPS_AT_ONCE = 32;

  private record Listing(Link link, boolean trusted) {}

  private final Views views;
  private final Descriptors descriptors;

  /** By descriptor. An offset means something only on the brick that gave it. */
  private final Map<Long, Listing> listings = new ConcurrentHashMap<>();

  Reads(Views views, Descriptors descriptors) {
    this.views = views;
    this.descriptors = descriptors;
  }

  Reply read(Members members, Call call, Gfid file, Aspect aspect) {
    Reply reply = Reply.error(Errno.ENOTCONN);
    for (int replica : views.recent(members, file).readers(aspect)) {
      reply = descriptors.send(members, replica, call).join();
      if (!Answers.isSilent(reply) && !reply.isAbsent() && !reply.failedWith(Errno.EIO)) {
        return reply;
      }
      views.forget(file);
    }
    return reply;
  }

  Reply xattrs(Members members, Call call, Gfid file) {
    Reply reply = read(members, call, file, Aspect.METADATA);
    if (!(reply.body() instanceof Body.Xattrs(Dict xattrs))) {
      return reply;
    }
    Map<String, Value> shown = new LinkedHashMap<>(xattrs.entries());
    shown.keySet().removeIf(name -> name.startsWith(Changelog.PREFIX));
    return reply.withBody(new Body.Xattrs(Dict.wrap(shown)));
  }

  Reply list(Members members, Call call, Fop.Readdir fop) {
    if (fop.offset() == 0) {
      View view = views.recent(members, fop.file());
      int replica = view.readers(Aspect.ENTRY).getFirst();
      listings.put(
          fop.fd(),
          new Listing(
              members.links().get(replica),
              !view.isHealing() && !members.set().isArbiter(replica)));
    }
    Listing listing = listings.get(fop.fd());
    if (listing == null || !members.links().contains(listing.link())) {
      return Reply.error(Errno.ENOTCONN);
    }
    Reply reply = descriptors.send(members, members.links().indexOf(listing.link()), call).join();
    return listing.trusted()
            || !(reply.body() instanceof Body.Listing(List<DirectoryEntry> entries))
        ? reply
        : reply.withBody(
            new Body.Listing(
                entries.stream()
                    .gather(
                        Gatherers.mapConcurrent(LOOKUPS_AT_ONCE, entry -> checked(members, entry)))
                    .toList()));
  }

  void released(long fd) {
    listings.remove(fd);
  }

  /** The most that the fullest data brick can take. */
  static Reply space(Members members, Call call) {
    Answers answers =
        members.ask(
            members.set().replicas().stream()
                .filter(replica -> !members.set().isArbiter(replica))
                .toList(),
            call);
    return answers.succeeded().stream()
        .map(answers::of)
        .min(
            Comparator.comparingLong(
                reply ->
                    reply.expect(Body.Space.class).blocksAvailable()
                        * reply.expect(Body.Space.class).fragmentSize()))
        .orElseGet(answers::failure);
  }

  /** A brick that has all the names may still be behind on their files. */
  private DirectoryEntry checked(Members members, DirectoryEntry entry) {
    try {
      Iatt file =
          views.recent(members, entry.file().gfid()).found().expect(Body.Found.class).file();
      return new DirectoryEntry(
          entry.name(), entry.inode(), entry.nextOffset(), entry.type(), file, entry.xattrs());
    } catch (FopException _) {
      return entry;
    }
  }
}
