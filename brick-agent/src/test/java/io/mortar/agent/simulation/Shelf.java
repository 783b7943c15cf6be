package io.mortar.agent.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What one disk has of one file, and what it may have after a power loss. */
final class Shelf {
  private record State(@Nullable Copy installed, @Nullable Copy staged) {}

  /** From the durable one to the present one. */
  private final List<State> states = new ArrayList<>(List.of(new State(null, null)));

  @Nullable Copy installed() {
    return states.getLast().installed();
  }

  @Nullable Copy staged() {
    return states.getLast().staged();
  }

  void set(@Nullable Copy installed, @Nullable Copy staged) {
    states.add(new State(installed, staged));
  }

  void syncNames() {
    states.subList(0, states.size() - 1).clear();
  }

  void syncAll() {
    syncNames();
    copies().forEach(Copy::sync);
  }

  void losePower(Dice dice) {
    states.add(dice.pick(states));
    syncNames();
    copies().forEach(Copy::loseUnsynced);
  }

  private Stream<Copy> copies() {
    return Stream.of(installed(), staged()).filter(Objects::nonNull);
  }
}
