package io.mortar.agent.export;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Descriptors;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.rpc.Credential;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The calls that a stock client makes by itself, as root, and cannot do without. */
final class Upkeep {

  private Upkeep() {}

  /** After a graph switch, a client opens each of its files again. */
  static boolean isReopen(Call call, Descriptors descriptors) {
    Descriptor wanted = call.descriptor();
    return wanted != null
        && call.fop().equals(wanted.reopen())
        && descriptors.on(wanted.file()).stream()
            .anyMatch(held -> held.graph() < wanted.graph() && held.resembles(wanted));
  }

  /** The brick may have forgotten the descriptor by then; no application has process id 0. */
  static boolean isReopenAfterReconnect(Call call) {
    return (call.fop() instanceof Fop.Open || call.fop() instanceof Fop.Opendir)
        && call.session().uid().reconnects() > 0
        && call.credential().uid() == 0
        && call.credential().pid() == 0;
  }

  /**
   * The first client of a volume gives its root a layout. This is that call in a form that replaces
   * none; null for any other.
   */
  static @Nullable Call firstLayout(Call call) {
    return call.fop() instanceof Fop.Setxattr set
            && set.file().equals(Gfid.ROOT)
            && set.xattrs().keys().equals(Set.of(Keys.LAYOUT))
        ? new Call(
            call.session(),
            Credential.REBALANCE,
            new Fop.Setxattr(set.file(), set.fd(), set.xattrs(), Fop.Setxattr.CREATE),
            Dict.EMPTY,
            call.descriptor())
        : null;
  }
}
