package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;

/** What a reply says about a file that moves between bricks. */
final class Moves {
  /**
   * Sticky and setgid: stock GlusterFS is copying the file, and leaves new writes to the writers.
   */
  private static final int BEING_COPIED = 03000;

  private Moves() {}

  /** Whether the file may no longer be on the brick that answered. */
  static boolean suspected(Reply reply) {
    return reply.isAbsent()
        || reply.failedWith(Errno.EREMOTE)
        || attributes(reply).hasLinkFileMode();
  }

  /** Repeats a change on the target of a stock rebalance that is copying the file. */
  static Reply mirror(Call call, Reply reply, Subvolume source, Children children) {
    Iatt file = attributes(reply);
    boolean changesData = call.fop() instanceof Fop.Write || call.fop() instanceof Fop.Truncate;
    if (!changesData || (file.mode() & BEING_COPIED) != BEING_COPIED) {
      return reply;
    }
    Reply lookup = source.call(Call.housekeeping(new Fop.Discover(file.gfid())).with(Copy.WANTED));
    return children
        .named(lookup.xdata().text(Keys.LINK_TO))
        .map(target -> target.call(Call.housekeeping(call.fop()).withFd(Fop.ANONYMOUS_FD)))
        .filter(repeated -> !repeated.ok() && !repeated.isAbsent())
        .orElse(reply);
  }

  private static Iatt attributes(Reply reply) {
    return switch (reply.body()) {
      case Body.Attributes body -> body.file();
      case Body.Data body -> body.file();
      case Body.Changed body -> body.after();
      default -> Iatt.NONE;
    };
  }
}
