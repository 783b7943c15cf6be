package io.mortar.glusterd.node;

import io.mortar.glusterd.refusal.Refusal;
import java.util.Collection;
import java.util.Map;
import java.util.UUID;

/** What several nodes answered, and why the others did not. */
public record Answers<R>(Map<UUID, R> byNode, Map<UUID, Refusal> refusals) {
  /** Throws the first refusal. */
  public Collection<R> fromAll() {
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
    boolean declined = refusals.values().stream().anyMatch(refusal -> !refusal.isTemporary());
    return declined || byNode.isEmpty() ? fromAll() : byNode.values();
  }
}
