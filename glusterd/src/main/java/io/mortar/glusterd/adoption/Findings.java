package io.mortar.glusterd.adoption;

import io.mortar.glusterd.refusal.Refusal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** What an administrator must hear about a volume before it is imported. */
record Findings(List<String> obstacles, List<String> notes) {
  Findings() {
    this(new ArrayList<>(), new ArrayList<>());
  }

  void obstacle(String cause, String fix) {
    obstacles.add(Refusal.conflict("NOT_IMPORTED", cause, fix).getMessage());
  }

  /** A refusal becomes an obstacle, so that the next checks still run. */
  <T> Optional<T> attempt(Supplier<T> step) {
    try {
      return Optional.of(step.get());
    } catch (Refusal refusal) {
      obstacles.add(refusal.getMessage());
      return Optional.empty();
    }
  }
}
