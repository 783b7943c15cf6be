package io.mortar.agent.catchup;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Credential;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A client whose volfile is older than a replica neither writes to that brick nor blames it, so
 * this brick does the blaming. It does so before a change, for a crash, and again after it, since
 * such a client may take none of the locks that keep a heal out.
 */
final class StandInBlame {
  private final Handler below;
  private final Supplier<List<String>> members;

  /** The sessions whose last change had to be recorded, with what they knew of the set. */
  private final Map<Session, List<String>> behind = new HashMap<>();

  StandInBlame(Handler below, Supplier<List<String>> members) {
    this.below = below;
    this.members = members;
  }

  void sessionEnded(Session session) {
    behind.remove(session);
  }

  List<String> warnings() {
    return behind.entrySet().stream()
        .filter(known -> !allBut(known.getValue()).isEmpty())
        .map(Map.Entry::getKey)
        .map(
            session ->
                "A client on "
                    + Bytes.utf8(session.uid().host())
                    + " does not know all replicas, so its changes reach some only by heal. Mount"
                    + " the volume there again.")
        .distinct()
        .sorted()
        .toList();
  }

  void handle(Call call, Consumer<Reply> done) {
    Aspect aspect = changedBy(call.fop());
    if (aspect == null) {
      below.handle(call, done);
      return;
    }
    // The set may grow while the change is on the disk.
    Runnable change =
        () -> below.handle(call, reply -> blame(call, aspect, () -> done.accept(reply), done));
    blame(call, aspect, change, done);
  }

  private void blame(Call call, Aspect aspect, Runnable next, Consumer<Reply> failed) {
    List<String> unknown = members.get().size() < 2 ? List.of() : allBut(knownTo(call));
    if (unknown.isEmpty()) {
      behind.remove(call.session());
      next.run();
      return;
    }
    if (call.session().isOpen()) {
      behind.put(call.session(), knownTo(call));
    }
    Dict blame = Dict.EMPTY;
    for (String subvolume : unknown) {
      blame = blame.with(Changelog.PREFIX + subvolume, Counters.of(aspect, 1).encode());
    }
    record(call.session(), changedFiles(call.fop()).iterator(), blame, next, failed);
  }

  private void record(
      Session session, Iterator<Gfid> files, Dict blame, Runnable next, Consumer<Reply> failed) {
    if (!files.hasNext()) {
      next.run();
      return;
    }
    var add = new Fop.Xattrop(files.next(), Fop.NO_FD, Changelog.ADD, blame);
    below.handle(
        new Call(session, Credential.ROOT, add, Dict.EMPTY, null),
        reply -> {
          if (reply.ok() || reply.isAbsent()) {
            record(session, files, blame, next, failed);
          } else {
            failed.accept(Reply.error(reply.errno()));
          }
        });
  }

  /** The Java client keeps its connections when its volfile changes, so each of its calls says. */
  private static List<String> knownTo(Call call) {
    String known = call.session().isRelayed() ? null : call.xdata().text(Handshake.REPLICAS);
    return known == null ? call.session().replicas() : List.of(known.split(",", -1));
  }

  private List<String> allBut(List<String> known) {
    return known.isEmpty()
        ? List.of()
        : members.get().stream().filter(name -> !known.contains(name)).toList();
  }

  private static @Nullable Aspect changedBy(Fop fop) {
    return switch (fop) {
      case Fop.Write _, Fop.Truncate _, Fop.Fallocate _, Fop.Discard _, Fop.Zerofill _ ->
          Aspect.DATA;
      case Fop.Open open when OpenFlags.has(open.flags(), OpenFlags.TRUNCATE) -> Aspect.DATA;
      case Fop.Setattr _, Fop.Setxattr _, Fop.Removexattr _ -> Aspect.METADATA;
      case Fop.Xattrop add
          when add.xattrs().keys().stream().noneMatch(key -> key.startsWith(Changelog.PREFIX)) ->
          Aspect.METADATA;
      case Fop.Make _, Fop.Link _, Fop.Unlink _, Fop.Rmdir _, Fop.Rename _ -> Aspect.ENTRY;
      default -> null;
    };
  }

  private static List<Gfid> changedFiles(Fop fop) {
    return switch (fop) {
      case Fop.Link link -> List.of(link.newName().parent());
      case Fop.Rename rename ->
          Stream.of(rename.name(), rename.newName()).map(Name::parent).distinct().toList();
      case Fop.OnName onName -> List.of(onName.name().parent());
      case Fop.OnFile onFile -> List.of(onFile.file());
      default -> List.of();
    };
  }
}
