package io.mortar.agent.posix;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Fop.Setattr;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Reply;
import java.time.Instant;

/** Setattr. */
final class AttributeChanges {
  private static final int UNCHANGED_ID = -1;

  private AttributeChanges() {}

  static Reply apply(Call call, Inode inode, Setattr fop) {
    synchronized (inode) {
      Iatt before = inode.attributes();
      if (fop.sets(Setattr.MODE | Setattr.UID | Setattr.GID)) {
        inode.file().setOwnership(inode.fd().stat(), ownership(before, fop));
      }
      Stamp stamp = Stamp.changed(call);
      Iatt wanted = fop.attributes();
      // A heal copies times from another brick, and sets every flag to say so.
      boolean copies = call.credential().isInternal() || fop.valid() == -1;
      Instant atime =
          fop.sets(Setattr.ATIME_NOW) && !copies
              ? stamp.time()
              : fop.sets(Setattr.ATIME) ? wanted.atime() : before.atime();
      Instant mtime =
          fop.sets(Setattr.MTIME_NOW) && !copies
              ? stamp.time()
              : fop.sets(Setattr.MTIME) ? wanted.mtime() : before.mtime();
      Instant ctime = copies && fop.sets(Setattr.CTIME) ? wanted.ctime() : before.ctime();
      if (!atime.equals(before.atime()) || !mtime.equals(before.mtime())) {
        inode.fd().setTimes(atime, mtime);
      }
      inode.updateTimes(_ -> new Mdata(ctime, mtime, atime).after(stamp));
      return Reply.of(new Body.Changed(before, inode.attributes()));
    }
  }

  private static Ownership ownership(Iatt before, Setattr fop) {
    Iatt wanted = fop.attributes();
    int mode = before.mode();
    if (fop.sets(Setattr.MODE) && !before.isSymlink()) {
      mode = before.type() | wanted.permissions();
    } else if (!before.isDirectory()) {
      mode = Modes.withoutSetId(mode);
    }
    return new Ownership(
        mode,
        fop.sets(Setattr.UID) && wanted.uid() != UNCHANGED_ID ? wanted.uid() : before.uid(),
        fop.sets(Setattr.GID) && wanted.gid() != UNCHANGED_ID ? wanted.gid() : before.gid(),
        before.rdev());
  }
}
