package io.mortar.glusterd.node;

import io.mortar.glusterd.refusal.Refusal;
import java.util.Collection;
import java.util.Map;
import java.util.UUID;

/** What several nodes answered, and why the others did not. */
public record Answers<R>(Map<UUID, R> byNode, Map<UUID, Refusal> refusals) {
  /** Throws the first refusal. */
  private Collection<R> fromAll() {
    refusals.values().stream()
        .findFirst()
        .ifPresent(
            refusal -> {
              throw refusal;
            });
    return byNode.values();
  }

  /** Leaves out the nodes that are away, unless all are. Throws if one declined. */
  public Collection<R> fromReachable() {
    return byNode.isEmpty() ? fromAll() : fromAny();
  }

  /** Leaves out the nodes that are away, even if all are. Throws if one declined. */
  public Collection<R> fromAny() {
    for (Refusal refusal : refusals.values()) {
      if (!refusal.isTemporary()) {
        throw refusal;
      }
    }
    return byNode.values();
  }
}
