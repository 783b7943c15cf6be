package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Reply;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Distribute's subvolumes, sorted by name: the order in which every client takes its locks. */
public record Children(List<Subvolume> all, Set<String> decommissioned) {
  /**
   * For a call that may be repeated: one as the connection breaks, one that waits to learn whether
   * the brick returns or has left the volume, and one among the children that remain.
   */
  static final int ATTEMPTS_WHEN_LOST = 3;

  public Children {
    all = all.stream().sorted(Comparator.comparing(Subvolume::name)).toList();
  }

  Optional<Subvolume> named(@Nullable String name) {
    return all.stream().filter(child -> child.name().equals(name)).findFirst();
  }

  boolean isLeaving(Subvolume child) {
    return decommissioned.contains(child.name());
  }

  Map<Subvolume, Reply> askAll(Call call) {
    return ask(all, _ -> call);
  }

  static void requireDoneOrAbsent(Map<Subvolume, Reply> replies) {
    replies.values().stream()
        .filter(reply -> !reply.isAbsent())
        .forEach(reply -> reply.expect(Body.class));
  }

  /** Sends all the calls before it waits for any. */
  static Map<Subvolume, Reply> ask(Collection<Subvolume> children, Function<Subvolume, Call> call) {
    Map<Subvolume, CompletableFuture<Reply>> pending = new LinkedHashMap<>();
    children.forEach(child -> pending.put(child, child.send(call.apply(child))));
    Map<Subvolume, Reply> replies = new LinkedHashMap<>();
    pending.forEach((child, reply) -> replies.put(child, reply.join()));
    return replies;
  }
}
