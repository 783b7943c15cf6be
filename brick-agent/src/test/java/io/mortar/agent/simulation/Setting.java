package io.mortar.agent.simulation;

import static io.mortar.agent.simulation.Dice.MILLISECOND;
import static io.mortar.agent.simulation.Dice.SECOND;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * What a seed decides before its run. Runs that differ in kind find more than runs that each have a
 * little of everything.
 *
 * @param bursts when moves start and applications are busiest
 * @param faultKinds those that may strike, up to {@code faults} times
 */
record Setting(
    int sets,
    int replicas,
    int files,
    int clients,
    int holdSeconds,
    long latency,
    long diskDelay,
    int readOnlyPercent,
    List<Application.Step> steps,
    List<Long> bursts,
    int faults,
    List<Faults.Kind> faultKinds) {
  private static final long BURST = 120 * MILLISECOND;

  static Setting draw(Dice dice) {
    int replicas = dice.oneIn(4) ? 2 : 1;
    List<Long> bursts = new ArrayList<>(List.of(50 * MILLISECOND));
    for (long left = dice.between(2, 4); left > 0; left--) {
      long gapMax =
          dice.pick(List.of(BURST, 3 * BURST, SECOND, 5 * SECOND, 10 * SECOND, 30 * SECOND));
      bursts.add(bursts.getLast() + dice.between(0, gapMax));
    }
    return new Setting(
        replicas > 1 || dice.oneIn(2) ? (int) dice.between(2, 3) : 3,
        replicas,
        (int) dice.between(1, 2),
        (int) dice.between(2, 3),
        dice.oneIn(4) ? 20 : 0,
        dice.pick(List.of(MILLISECOND / 5, MILLISECOND, 3 * MILLISECOND)),
        dice.pick(List.of(MILLISECOND / 10, MILLISECOND, 3 * MILLISECOND)),
        dice.pick(List.of(0, 20, 70)),
        some(dice, Application.Step.values(), 75),
        bursts,
        dice.below(7),
        some(dice, Faults.Kind.values(), 35));
  }

  /** When applications stop, and no more faults strike. */
  long busyUntil() {
    return bursts.getLast() + 3 * SECOND;
  }

  /** How long an application waits before its next step. */
  long thinkTime(Dice dice, long now) {
    long soon = dice.between(0, BURST / 4);
    for (long start : bursts) {
      if (now < start + BURST) {
        return Math.min(Math.max(0, start - now), dice.between(0, 10 * SECOND)) + soon;
      }
    }
    return dice.between(0, 3 * SECOND);
  }

  private static <T> List<T> some(Dice dice, T[] all, int percent) {
    List<T> chosen = Stream.of(all).filter(_ -> dice.percent(percent)).toList();
    return chosen.isEmpty() ? List.of(all) : chosen;
  }
}
