package io.mortar.agent.export;

import io.mortar.agent.access.StandIns;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptors;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.volfile.Translator;
import java.util.List;
import java.util.function.Consumer;

/**
 * {@code features/squash}: turns root, or everybody, into the anonymous user. A negative pid then
 * earns no privilege either. Squashing twice changes nothing, so each brick squashes what is
 * relayed.
 */
public final class SquashLayer extends Layer {
  private static final int NOBODY = 65_534;

  private final Descriptors descriptors;
  private boolean root;
  private boolean all;
  private int anonymousUser;
  private int anonymousGroup;

  public SquashLayer(Handler below, Descriptors descriptors) {
    super(below);
    this.descriptors = descriptors;
  }

  @Override
  public void configure(Translator options) {
    root = options.flag("root-squash", false);
    all = options.flag("all-squash", false);
    anonymousUser = (int) options.number("anonuid", NOBODY);
    anonymousGroup = (int) options.number("anongid", NOBODY);
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    if (!(root || all) || call.session().isTrusted()) {
      below.handle(call, done);
      return;
    }
    Credential claimed = call.credential();
    boolean housekeeping = claimed.uid() == 0 && claimed.isInternal();
    if (housekeeping && call.fop() instanceof Fop.Make && !call.xdata().has(Keys.LINK_TO)) {
      // A repair would make the copy, and then could not give it to its owner.
      done.accept(Reply.error(Errno.EPERM));
      return;
    }
    Dict xdata = call.xdata();
    if (all) {
      xdata = xdata.without(StandIns.WANTED);
    } else if (housekeeping
        || Upkeep.isReopen(call, descriptors)
        || Upkeep.isReopenAfterReconnect(call)) {
      xdata = xdata.with(StandIns.WANTED, 1);
    }
    below.handle(
        call.with(call.fop(), xdata).by(squashed(claimed)),
        reply -> {
          Call layout = reply.failedWith(Errno.EACCES) ? Upkeep.firstLayout(call) : null;
          if (layout != null) {
            below.handle(layout, second -> done.accept(second.ok() ? second : reply));
          } else {
            done.accept(reply);
          }
        });
  }

  private Credential squashed(Credential claimed) {
    return all
        ? claimed.as(anonymousUser, anonymousGroup, List.of())
        : claimed.as(
            isRoot(claimed.uid()) ? anonymousUser : claimed.uid(),
            isRoot(claimed.gid()) ? anonymousGroup : claimed.gid(),
            claimed.groups().stream()
                .map(group -> isRoot(group) ? anonymousGroup : group)
                .toList());
  }

  /** To chown, -1 means "as it is", which would leave a new file the agent's own. */
  private static boolean isRoot(int id) {
    return id == 0 || id == -1;
  }
}
