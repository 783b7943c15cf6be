package io.mortar.agent.catchup;

import io.mortar.agent.migration.MetaLocks;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Keeps a heal from clearing blame while this brick cannot yet show it the whole truth. */
record HealGuard(Handler below, BrickParts parts, Supplier<List<String>> members) {
  private static final Duration LIST_AGAIN_AFTER = Duration.ofMillis(50);

  /** Longer than any freeze but that of a move in doubt. */
  private static final int LISTINGS_MAX = 20;

  static boolean isHeal(Call call) {
    return call.session().isTrusted() && call.credential().pid() == Credential.SELF_HEAL_PID;
  }

  void handle(Call call, Consumer<Reply> done) {
    if (call.fop() instanceof Fop.Readdir) {
      list(call, done, LISTINGS_MAX);
    } else if (call.fop() instanceof Fop.Discover && namesStranger(call.xdata())) {
      done.accept(Reply.error(Errno.EAGAIN));
    } else {
      below.handle(call, done);
    }
  }

  /** Until this brick has heard of a new replica, it records nothing that the replica misses. */
  private boolean namesStranger(Dict xdata) {

    return xdata.keys().stream()
        .anyMatch(
            key ->
                key.startsWith(Changelog.PREFIX)
                    && !key.equals(Changelog.DIRTY)
                    && !members.get().contains(key.substring(Changelog.PREFIX.length())));
  }

  /** A name that is switching sets will come or go with no blame, and not on a replaced brick. */
  private void list(Call call, Consumer<Reply> done, int triesLeft) {
    MetaLocks frozen = parts.migration().metaLocks();
    boolean wasArriving = frozen.awaitsNameIn(call.file());
    below.handle(
        call,
        reply -> {
          boolean switching =
              wasArriving
                  || (reply.body() instanceof Body.Listing(List<DirectoryEntry> entries)
                      && entries.stream().anyMatch(entry -> frozen.isLocked(entry.file().gfid())));
          if (switching && triesLeft > 1 && call.session().isOpen()) {
            parts.brick().schedule(LIST_AGAIN_AFTER, () -> list(call, done, triesLeft - 1));
          } else {
            done.accept(switching ? Reply.error(Errno.EAGAIN) : reply);
          }
        });
  }
}
