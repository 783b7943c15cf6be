package io.mortar.agent.export;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptors;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import java.util.Arrays;
import java.util.Set;
import java.util.function.Consumer;

/** {@code features/read-only}: only the cluster's own connections may change anything. */
public final class ReadOnlyLayer extends Layer {

  private final Descriptors descriptors;
  private boolean on;

  public ReadOnlyLayer(Handler below, Descriptors descriptors) {
    super(below);
    this.descriptors = descriptors;
  }

  @Override
  public void configure(Translator options) {
    on = options.flag("read-only", false);
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    Call layout = Upkeep.firstLayout(call);
    if (!on || call.session().isTrusted()) {
      below.handle(call, done);
    } else if (changesNothing(call)) {
      below.handle(call.by(call.credential().withoutTimes()), done);
    } else if (layout != null) {
      below.handle(layout, reply -> done.accept(reply.ok() ? reply : Reply.error(Errno.EROFS)));
    } else {
      done.accept(Reply.error(Errno.EROFS));
    }
  }

  private boolean changesNothing(Call call) {
    return switch (call.fop()) {
      case Fop.Lookup _,
          Fop.Discover _,
          Fop.Stat _,
          Fop.Statfs _,
          Fop.Readlink _,
          Fop.Opendir _,
          Fop.Readdir _,
          Fop.Read _,
          Fop.Seek _,
          Fop.Rchecksum _,
          Fop.Getxattr _,
          Fop.Flush _,
          Fop.Fsync _,
          Fop.Release _,
          Fop.Lk _,
          Fop.Inodelk _,
          Fop.Entrylk _,
          Fop.Lease _,
          Fop.Ipc _ ->
          true;
      case Fop.Access access -> (access.mask() & Fop.Access.WRITE) == 0;
      case Fop.Open open ->
          !(OpenFlags.writes(open.flags()) || OpenFlags.has(open.flags(), OpenFlags.TRUNCATE))
              || Upkeep.isReopen(call, descriptors);
      case Fop.Setxattr set -> set.xattrs().keys().equals(Set.of(Keys.LOCK_INFO));
      // Replicate reads its counters by adding nothing to them.
      case Fop.Xattrop add ->
          add.xattrs().entries().entrySet().stream()
              .allMatch(
                  counter ->
                      counter.getKey().startsWith(Changelog.PREFIX)
                          && isZero(counter.getValue().bytes()));
      default -> false;
    };
  }

  private static boolean isZero(Bytes counters) {
    return Arrays.equals(counters.array(), new byte[counters.length()]);
  }
}
