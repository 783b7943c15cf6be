package io.mortar.agent.simulation;

import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/** All the chance in a run. Times are in microseconds, as everywhere in the simulator. */
final class Dice {
  static final long MILLISECOND = 1000;
  static final long SECOND = 1000 * MILLISECOND;

  private final SplittableRandom random;

  Dice(long seed) {
    random = new SplittableRandom(seed);
  }

  /** For the bricks, so that what they draw does not change what happens to them. */
  RandomGenerator split() {
    return random.split();
  }

  boolean percent(int chance) {
    return random.nextInt(100) < chance;
  }

  boolean oneIn(int cases) {
    return below(cases) == 0;
  }

  int below(int bound) {
    return random.nextInt(bound);
  }

  long between(long least, long most) {
    return random.nextLong(least, most + 1);
  }

  <T> T pick(List<T> choices) {
    return choices.get(below(choices.size()));
  }

  /** Mostly up to {@code usual}, and now and then thirty times that. */
  long delay(long usual) {
    return between(1, oneIn(25) ? 30 * usual : usual);
  }
}
