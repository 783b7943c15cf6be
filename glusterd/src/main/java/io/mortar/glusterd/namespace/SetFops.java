package io.mortar.glusterd.namespace;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;

/** Reads and changes a directory on a whole replica set, as if that were one brick. */
final class SetFops {
  private SetFops() {}

  /**
   * The directory as every replica has it, with all xattrs. One that some lack counts as missing,
   * and a layout on which they differ as unwritten, so that both are made again.
   *
   * @throws Refusal a temporary one while a replica is behind: it may list what was deleted
   */
  static Reply describe(Bricks bricks, Brick first, Gfid directory, Map<Brick, Reply> replies) {
    List<Reply> copies =
        bricks.replicasOf(first).stream().map(brick -> requireNonNull(replies.get(brick))).toList();
    if (copies.size() > 1 && copies.stream().anyMatch(copy -> blames(copy, bricks, first))) {
      throw Refusal.unavailable(
          "HEAL_PENDING",
          "Directory " + directory.asPath() + " needs a heal on the set of " + first.name() + ".",
          "'volume heal " + bricks.volume().name() + " info' shows what is left.");
    }
    Reply model = copies.stream().filter(copy -> !copy.ok()).findFirst().orElse(copies.getFirst());
    boolean agreed =
        copies.stream()
                .map(copy -> Optional.ofNullable(copy.xdata().bytes(Keys.LAYOUT)))
                .distinct()
                .count()
            == 1;
    return agreed ? model : model.withXdata(model.xdata().without(Keys.LAYOUT));
  }

  /**
   * The first failure, or else the first replica's reply. A replica that has it already is no
   * failure.
   */
  static Reply mkdir(Bricks bricks, Brick first, Fop.Mkdir mkdir, Dict xdata) {
    Collection<Reply> replies =
        bricks.callEach(bricks.replicasOf(first), _ -> mkdir, xdata).values();
    List<Reply> news = replies.stream().filter(reply -> !reply.failedWith(Errno.EEXIST)).toList();
    return worst(news.isEmpty() ? replies : news);
  }

  /**
   * As one of replicate's metadata transactions: if it is cut short, the mark has the set healed.
   */
  static Reply change(Bricks bricks, Brick first, Fop.OnFile fop) {
    List<Brick> replicas = bricks.replicasOf(first);
    if (replicas.size() == 1) {
      return bricks.call(first, fop);
    }
    try (var _ = HeldLocks.onMetadata(bricks, first, fop.file())) {
      return underDirtyMark(
          replicas, fop, (some, each) -> bricks.callEach(some, _ -> each, Dict.EMPTY));
    }
  }

  /**
   * One mark is enough for a heal, so a replica that has no room for it stops nothing. Taking back
   * a mark that was not made would cancel another's, or leave a counter below zero.
   */
  static Reply underDirtyMark(
      List<Brick> replicas, Fop.OnFile fop, BiFunction<List<Brick>, Fop, Map<Brick, Reply>> send) {
    Map<Brick, Reply> marks = send.apply(replicas, dirtyMark(fop.file(), 1));
    List<Brick> marked =
        replicas.stream().filter(brick -> requireNonNull(marks.get(brick)).ok()).toList();
    if (marked.isEmpty()) {
      return worst(marks.values());
    }
    Collection<Reply> replies = send.apply(replicas, fop).values();
    if (replies.stream().map(Reply::errno).distinct().count() == 1) {
      // A mark that stays costs only a needless heal.
      var _ = send.apply(marked, dirtyMark(fop.file(), -1));
    }
    return worst(replies);
  }

  /** As {@link #change}, but throws what {@link #check} does. */
  static void require(Bricks bricks, Brick first, String action, Fop.OnFile fop) {
    check(first, action, change(bricks, first, fop));
  }

  /** What a client has removed meanwhile needs no change. */
  static void check(Brick brick, String action, Reply reply) {
    if (!reply.isAbsent() && !reply.failedWith(Errno.ENODATA)) {
      Bricks.checked(brick, action, reply);
    }
  }

  private static Fop dirtyMark(Gfid file, int step) {
    Dict mark = Dict.EMPTY.with(Changelog.DIRTY, Counters.of(Aspect.METADATA, step).encode());
    return new Fop.Xattrop(file, Fop.NO_FD, Changelog.ADD, mark);
  }

  /** Blame against a brick that has left the set is never cleared, and means nothing. */
  private static boolean blames(Reply copy, Bricks bricks, Brick first) {
    return bricks.replicasOf(first).stream()
        .map(brick -> Changelog.PREFIX + bricks.volume().subvolume(brick))
        .anyMatch(key -> !Counters.decode(copy.xdata().bytes(key)).isZero());
  }

  private static Reply worst(Collection<Reply> replies) {
    return replies.stream()
        .filter(reply -> !reply.ok())
        .findFirst()
        .orElse(replies.iterator().next());
  }
}
