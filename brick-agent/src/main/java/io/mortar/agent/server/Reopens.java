package io.mortar.agent.server;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Descriptors;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.OpenFlags;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds the descriptor that an open stands for. A client does not say, but it reopens its files in
 * the order it opened them.
 */
final class Reopens {
  private final Descriptors descriptors;
  private final Owners owners;

  // Weak, because a descriptor also leaves the brick when its file moves.
  private final Set<Descriptor> guessed = Collections.newSetFromMap(new WeakHashMap<>());
  private final Set<Descriptor> succeeded = Collections.newSetFromMap(new WeakHashMap<>());

  Reopens(Descriptors descriptors, Owners owners) {
    this.descriptors = descriptors;
    this.owners = owners;
  }

  /** The held descriptor that the open takes up again, if any. Such opens come from root. */
  @Nullable Descriptor afterReconnect(Call call, Descriptor wanted) {
    if (call.session().isRelayed() || call.credential().uid() != 0 || isFirstOpen(call, wanted)) {
      return null;
    }
    for (Descriptor old : descriptors.on(wanted.file())) {
      if (areTwins(old, wanted)
          && (wanted.leaseId().isNone() || wanted.leaseId().equals(old.leaseId()))
          && !owners.isOwned(old)) {
        guessed.add(old);
        return old;
      }
    }
    return null;
  }

  /** The new descriptor, with what the client leaves out when it opens a file again. */
  Descriptor completed(Call call, Descriptor wanted) {
    if (wanted.graph() > 0 && wanted.leaseId().isNone() && !isFirstOpen(call, wanted)) {
      for (Descriptor old : descriptors.on(wanted.file())) {
        if (old.graph() < wanted.graph() && old.resembles(wanted) && succeeded.add(old)) {
          return wanted.with(old.flags() & ~OpenFlags.FIRST_OPEN_ONLY, old.leaseId());
        }
      }
    }
    // No application has process id 0. What this one stands for is forgotten, and may have written.
    return wanted.flags() == 0 && !wanted.directory() && call.credential().pid() == 0
        ? wanted.with(Descriptor.FLAGLESS, wanted.leaseId())
        : wanted;
  }

  /**
   * Whether the locks of a descriptor that is about to be released may be those of one that stays
   * open. If a client reopens fewer twins than it had, nobody knows which it left out.
   */
  boolean mayBeMistaken(Descriptor released) {
    boolean leftOut = !owners.isOwned(released);
    if (released.client().isGone() || !(leftOut || guessed.contains(released))) {
      return false;
    }
    List<Descriptor> twins =
        descriptors.on(released.file()).stream()
            .filter(other -> !other.equals(released) && areTwins(other, released))
            .toList();
    return twins.stream().anyMatch(guessed::contains)
        && (leftOut || !twins.stream().allMatch(owners::isOwned));
  }

  private static boolean areTwins(Descriptor one, Descriptor other) {
    return one.resembles(other)
        && one.graph() == other.graph()
        && one.subvolume().equals(other.subvolume());
  }

  private static boolean isFirstOpen(Call call, Descriptor wanted) {
    return call.fop() instanceof Fop.Create
        || OpenFlags.has(wanted.flags(), OpenFlags.FIRST_OPEN_ONLY);
  }
}
