package io.mortar.agent.migration;

import io.mortar.agent.stack.BrickContext;
import io.mortar.protocol.fop.Name;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** Short waits that keep a client's lookups and listings on one side of a switch-over. */
public final class Gates {
  /** Longer than any switch-over that is not given up. */
  private static final Duration SHUT_MAX = Duration.ofSeconds(30);

  private final BrickContext brick;
  private final Map<Object, List<CompletableFuture<Void>>> shut = new HashMap<>();
  private long openings;

  Gates(BrickContext brick) {
    this.brick = brick;
  }

  /**
   * Shuts a gate for each gfid or {@link Name}. It opens when the result is completed, or in time
   * anyway.
   */
  public CompletableFuture<Void> shut(Set<?> keys) {
    var gate = new CompletableFuture<Void>();
    keys.forEach(key -> shut.computeIfAbsent(key, _ -> new ArrayList<>(1)).add(gate));
    BrickContext.Timer timer = brick.schedule(SHUT_MAX, () -> gate.complete(null));
    gate.thenRun(
        () -> {
          timer.cancel();
          openings++;
          keys.forEach(
              key ->
                  shut.computeIfPresent(
                      key,
                      (_, gates) ->
                          gates.removeIf(CompletableFuture::isDone) && gates.isEmpty()
                              ? null
                              : gates));
        });
    return gate;
  }

  /** Changes whenever a gate opens. */
  long openings() {
    return openings;
  }

  /** True if the gate is shut; then {@code retry} runs when it has opened. */
  boolean await(Object key, Runnable retry) {
    List<CompletableFuture<Void>> gates = shut.isEmpty() ? null : shut.get(key);
    if (gates == null) {
      return false;
    }
    gates.getFirst().thenRun(() -> brick.later(retry));
    return true;
  }
}
