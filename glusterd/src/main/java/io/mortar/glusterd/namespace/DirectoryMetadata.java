package io.mortar.glusterd.namespace;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.layout.Shares;
import io.mortar.glusterd.namespace.Copies.Copy;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Value;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

/**
 * Keeps what clients see of a directory (owner, mode, times and xattrs) the same while its copies
 * come and go.
 */
final class DirectoryMetadata {
  /** Set as an xattr, it moves each of a file's times forward, and none back. */
  private static final String MERGE_TIMES = "set-ctime-mdata";

  private final Bricks bricks;
  private final Shares shares;

  DirectoryMetadata(Bricks bricks, Shares shares) {
    this.bricks = bricks;
    this.shares = shares;
  }

  /** A copy that has taken no names yet may be a new brick's root, or half made before a crash. */
  void completeNewCopies(Copies copies) {
    for (Copy copy : copies.byBrick().values()) {
      Copy model = copies.model();
      if (model.takesNames() && stays(copy.brick()) && !copy.takesNames()) {
        resemble(copy, model);
      }
    }
  }

  /** The new owner is marked before the old one lets go, so that a crash leaves at least one. */
  void rehomeXattrs(Entry directory, Copies copies) {
    for (Copy old : copies.byBrick().values()) {
      if (old.ownsXattrs() && !stays(old.brick())) {
        List<Copy> staying =
            copies.byBrick().values().stream().filter(copy -> stays(copy.brick())).toList();
        Brick drawn = bricks.named(shares.among(copies.subvolumes()).homeOf(directory.file()));
        Copy heir =
            Collections.max(
                staying,
                Comparator.comparing(Copy::ownsXattrs)
                    .thenComparing(copy -> copy.brick().equals(drawn)));
        if (!heir.ownsXattrs()) {
          resemble(heir, old);
          SetFops.require(
              bricks,
              heir.brick(),
              "take over the xattrs",
              new Fop.Setxattr(
                  directory.file(),
                  Fop.NO_FD,
                  Dict.EMPTY.with(Keys.MDS, requireNonNull(old.xattrs().bytes(Keys.MDS))),
                  0));
        }
        SetFops.require(
            bricks,
            old.brick(),
            "give up the xattrs",
            new Fop.Removexattr(directory.file(), Fop.NO_FD, Keys.MDS));
      }
    }
  }

  /** Clients show the latest times of all copies, which must not go back when a brick leaves. */
  void carryTimes(Entry directory, Copies copies) {
    Copy heir =
        copies.byBrick().values().stream()
            .filter(copy -> stays(copy.brick()))
            .findFirst()
            .orElseThrow();
    for (Copy copy : copies.byBrick().values()) {
      Iatt its = copy.attributes();
      if (!stays(copy.brick())
          && (its.mtime().isAfter(heir.attributes().mtime())
              || its.ctime().isAfter(heir.attributes().ctime()))) {
        Dict times =
            Dict.EMPTY.with(
                MERGE_TIMES, new Value.FileTimes(its.atime(), its.mtime(), its.ctime()));
        SetFops.require(
            bricks,
            heir.brick(),
            "keep the times",
            new Fop.Setxattr(directory.file(), Fop.NO_FD, times, 0));
      }
    }
  }

  private void resemble(Copy copy, Copy model) {
    Brick brick = copy.brick();
    Gfid directory = model.attributes().gfid();
    Map<String, Value> wanted = model.usersXattrs();
    for (String name : copy.usersXattrs().keySet()) {
      if (!wanted.containsKey(name)) {
        SetFops.require(
            bricks, brick, "remove an xattr", new Fop.Removexattr(directory, Fop.NO_FD, name));
      }
    }
    if (!wanted.isEmpty() && !wanted.equals(copy.usersXattrs())) {
      SetFops.require(
          bricks,
          brick,
          "copy the xattrs",
          new Fop.Setxattr(directory, Fop.NO_FD, Dict.wrap(wanted), 0));
    }
    Iatt is = copy.attributes();
    Iatt ought = model.attributes();
    if (is.mode() != ought.mode() || is.uid() != ought.uid() || is.gid() != ought.gid()) {
      SetFops.require(
          bricks,
          brick,
          "set the owner and mode",
          new Fop.Setattr(
              directory, Fop.NO_FD, ought, Fop.Setattr.MODE | Fop.Setattr.UID | Fop.Setattr.GID));
    }
    // Clients show the latest times of all copies, so one that takes names must keep its own.
    if (!copy.takesNames() && !is.mtime().equals(ought.mtime())) {
      SetFops.require(
          bricks,
          brick,
          "set the times",
          new Fop.Setattr(
              directory,
              Fop.NO_FD,
              ought,
              Fop.Setattr.ATIME | Fop.Setattr.MTIME | Fop.Setattr.CTIME));
    }
  }

  private boolean stays(Brick brick) {
    return shares.includes(bricks.volume().subvolume(brick));
  }
}
