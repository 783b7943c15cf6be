package io.mortar.agent.upcall;

import static io.mortar.protocol.fop.Callback.Invalidation.DROP_ATTRIBUTES;
import static io.mortar.protocol.fop.Callback.Invalidation.MODE;
import static io.mortar.protocol.fop.Callback.Invalidation.NLINK;
import static io.mortar.protocol.fop.Callback.Invalidation.OWNER;
import static io.mortar.protocol.fop.Callback.Invalidation.PARENT_TIMES;
import static io.mortar.protocol.fop.Callback.Invalidation.PERMISSIONS;
import static io.mortar.protocol.fop.Callback.Invalidation.RENAME;
import static io.mortar.protocol.fop.Callback.Invalidation.SIZE;
import static io.mortar.protocol.fop.Callback.Invalidation.TIMES;
import static io.mortar.protocol.fop.Callback.Invalidation.XATTR;
import static io.mortar.protocol.fop.Callback.Invalidation.XATTR_REMOVED;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What each successful fop has to tell other clients. A new event is a new row of {@link #of}. */
final class Events {
  private static final int WRITTEN = SIZE | TIMES;
  private static final int ATTRIBUTES_SET = SIZE | TIMES | OWNER | MODE | PERMISSIONS;
  private static final int LINKS_CHANGED = NLINK | TIMES | PARENT_TIMES;
  private static final int RENAMED = RENAME | PARENT_TIMES;

  /** On the unlink that ends a rename across bricks: the old and new parents' gfids, and more. */
  private static final String RENAME_STEP = "changelog.rename-op";

  /** Distribute's pid for the steps of a user's call that it takes as root. */
  private static final int AS_ROOT_PID = -4;

  private static final int GFID_BYTES = 16;

  private Events() {}

  static List<Notice> of(Call call, Reply reply) {
    return switch (call.fop()) {
      case Fop.Write _, Fop.Truncate _, Fop.Fallocate _, Fop.Discard _, Fop.Zerofill _ ->
          changed(call, reply, WRITTEN);
      case Fop.Open open when OpenFlags.has(open.flags(), OpenFlags.TRUNCATE) ->
          List.of(Notice.of(open.file(), WRITTEN | DROP_ATTRIBUTES, Iatt.NONE));
      case Fop.Setattr set ->
          changed(call, reply, ATTRIBUTES_SET | (set.sets(Fop.Setattr.MODE) ? XATTR : 0));
      case Fop.Setxattr set -> xattrs(call, reply, XATTR, set.xattrs());
      case Fop.Removexattr remove -> xattrs(call, reply, XATTR_REMOVED, removed(call, remove));
      case Fop.Xattrop fop ->
          xattrs(call, reply, XATTR, news(fop, reply.expect(Body.Xattrs.class).xattrs()));
      case Fop.Make make -> List.of(entries(make.name(), parentOfNew(reply)));
      case Fop.Link link -> linked(call, link, reply.expect(Body.Entry.class));
      case Fop.Unlink unlink -> unlinked(call, unlink.name(), reply);
      case Fop.Rmdir rmdir -> unlinked(call, rmdir.name(), reply);
      case Fop.Rename rename -> renamed(call, rename, reply);
      default -> List.of();
    };
  }

  /**
   * The file that lost its name to a rename, whether by the rename itself or by the unlink that
   * distribute sends to another brick for it; otherwise {@link Gfid#NONE}.
   */
  static Gfid replacedByRename(Call call) {
    Iatt replaced =
        switch (call.fop()) {
          case Fop.Rename _ when !call.replaced().gfid().equals(call.file()) -> call.replaced();
          case Fop.Unlink _
              when call.xdata().has(Keys.INTERNAL_FOP) && !call.xdata().has(RENAME_STEP) ->
              call.named();
          default -> Iatt.NONE;
        };
    return isMaintenance(call) || isLinkFile(replaced) ? Gfid.NONE : replaced.gfid();
  }

  /** Asks for the attributes that a reply lacks, except where the xdata names xattrs to remove. */
  static Call prepare(Call call) {
    return call.fop() instanceof Fop.Setxattr
            || (call.fop() instanceof Fop.Removexattr remove && !remove.name().isEmpty())
        ? call.with(call.fop(), call.xdata().with(Keys.PRE_STAT, 1).with(Keys.POST_STAT, 1))
        : call;
  }

  private static List<Notice> changed(Call call, Reply reply, int flags) {
    Body.Changed change = reply.expect(Body.Changed.class);
    if (isLinkFile(change.after()) && (isLinkFile(change.before()) || isMaintenance(call))) {
      return List.of();
    }
    return List.of(about(call.file(), flags, change.after()));
  }

  private static List<Notice> xattrs(Call call, Reply reply, int flag, Dict xattrs) {
    Iatt before = attributes(reply, Keys.PRE_STAT);
    Iatt after = attributes(reply, Keys.POST_STAT);
    if (isLinkFile(after) || xattrs.isEmpty() || xattrs.has(Keys.LOCK_INFO)) {
      return List.of();
    }
    int flags = flag | TIMES | (before.mode() != after.mode() ? MODE | PERMISSIONS : 0);
    return List.of(about(call.file(), flags, after).withXattrs(xattrs));
  }

  /** A changelog moves with every change. Only a new blame matters: it changes where to read. */
  private static Dict news(Fop.Xattrop fop, Dict sums) {
    Map<String, Value> news = new LinkedHashMap<>(sums.entries());
    news.keySet()
        .removeIf(
            key ->
                key.startsWith(Changelog.PREFIX) && !Changelog.isNewBlame(key, fop.xattrs(), sums));
    return Dict.wrap(news);
  }

  private static Dict removed(Call call, Fop.Removexattr remove) {
    Map<String, Value> names = new LinkedHashMap<>();
    for (String name : remove.name().isEmpty() ? call.xdata().keys() : Set.of(remove.name())) {
      names.put(name, new Value.Text(""));
    }
    return Dict.wrap(names);
  }

  private static List<Notice> linked(Call call, Fop.Link link, Body.Entry entry) {
    Iatt parent = entry.parent().after();
    Notice directory = entries(link.newName(), parent);
    if (isMaintenance(call) || call.xdata().has(Keys.INTERNAL_FOP) || isLinkFile(entry.file())) {
      return List.of(directory);
    }
    return List.of(
        about(link.file(), LINKS_CHANGED, entry.file()).withParents(parent, Iatt.NONE), directory);
  }

  /**
   * Distribute marks as internal both the unlink of a renamed file's old name and that of the file
   * which the rename replaced. The second is a real deletion.
   */
  private static List<Notice> unlinked(Call call, Name name, Reply reply) {
    Iatt parent = reply.expect(Body.Changed.class).after();
    Notice directory = entries(name, parent);
    if (isMaintenance(call) || isLinkFile(call.named())) {
      return List.of(directory);
    }
    Bytes step = call.xdata().bytes(RENAME_STEP);
    if (step == null) {
      return List.of(lostName(call.named(), reply, parent), directory);
    }
    Iatt after = attributes(reply, Keys.POST_STAT);
    return List.of(
        staysIn(name.parent(), step)
            ? about(call.file(), RENAMED, after).withParents(parent, parent)
            : about(call.file(), RENAME, after).withParents(Iatt.NONE, parent),
        directory);
  }

  private static List<Notice> renamed(Call call, Fop.Rename rename, Reply reply) {
    Body.Renamed body = reply.expect(Body.Renamed.class);
    Iatt parent = body.newParent().after();
    Iatt oldParent = body.oldParent().after();
    List<Notice> notices = new ArrayList<>();
    if (!isMaintenance(call)) {
      if (!isLinkFile(call.named())) {
        notices.add(about(call.file(), RENAMED, body.file()).withParents(parent, oldParent));
      }
      if (!replacedByRename(call).isNone()) {
        notices.add(lostName(call.replaced(), reply, parent));
      }
    }
    notices.add(entries(rename.newName(), parent));
    if (!rename.name().parent().equals(rename.newName().parent())) {
      notices.add(entries(rename.name(), oldParent));
    }
    return notices;
  }

  private static Notice lostName(Iatt before, Reply reply, Iatt parent) {
    return about(before.gfid(), LINKS_CHANGED, attributes(reply, Keys.POST_STAT))
        .withParents(parent, Iatt.NONE);
  }

  /** Nl-cache ignores an event about a file that it does not know, so a parent gets its own. */
  private static Notice entries(Name name, Iatt parent) {
    return about(name.parent(), TIMES, parent);
  }

  /** Clients install what they are sent, so attributes are true or are withheld. */
  private static Notice about(Gfid file, int flags, Iatt attributes) {
    return attributes.gfid().equals(file) && !attributes.hasLinkFileMode()
        ? Notice.of(file, flags, attributes)
        : Notice.of(file, flags, Iatt.NONE).untrusted();
  }

  private static Iatt parentOfNew(Reply reply) {
    return reply.body() instanceof Body.Created created
        ? created.parent().after()
        : reply.expect(Body.Entry.class).parent().after();
  }

  private static Iatt attributes(Reply reply, String key) {
    return reply.xdata().get(key) instanceof Value.Attributes(Iatt iatt) ? iatt : Iatt.NONE;
  }

  private static boolean staysIn(Gfid directory, Bytes renameStep) {
    return renameStep.length() >= 2 * GFID_BYTES
        && Arrays.equals(
            renameStep.array(),
            GFID_BYTES,
            2 * GFID_BYTES,
            directory.bytes().array(),
            0,
            GFID_BYTES);
  }

  /**
   * Rebalance and heal change where a file is, not which names it has. A user's rename across
   * bricks does, though distribute sends it with a negative pid.
   */
  private static boolean isMaintenance(Call call) {
    boolean forUser = call.fop() instanceof Fop.Rename && call.credential().pid() == AS_ROOT_PID;
    return call.session().isTrusted() || (call.credential().isInternal() && !forUser);
  }

  private static boolean isLinkFile(Iatt file) {
    return file.hasLinkFileMode() && file.size() == 0;
  }
}
