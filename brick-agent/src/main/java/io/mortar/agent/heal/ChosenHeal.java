package io.mortar.agent.heal;

import io.mortar.agent.disk.Disk;
import io.mortar.protocol.Gfid;
import java.time.Duration;
import java.util.Collection;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;

/**
 * The heal that follows a choice in a split brain, and for which the administrator waits.
 *
 * @param patience for files that are busy: the bricks' own healers go for them too
 */
record ChosenHeal(SetLink link, Disk disk, Set<Gfid> healing, Duration patience) {
  private static final Duration PAUSE = Duration.ofMillis(100);

  /** Heals {@code files}, and says why if one of {@code awaited} is left unhealed. */
  Optional<String> run(Collection<Gfid> files, Collection<Gfid> awaited) {
    long deadline = System.nanoTime() + patience.toNanos();
    Outcome outcome = pass(files, awaited);
    while (outcome == Outcome.WAITING && link.isIntact() && System.nanoTime() - deadline < 0) {
      LockSupport.parkNanos(PAUSE.toNanos());
      outcome = pass(files, awaited);
    }
    // A pass that loses a brick has no outcome for the files that it did not get to.
    return explain(link.isIntact() ? outcome : Outcome.DEFERRED)
        .map(reason -> "The choice is recorded, but " + reason);
  }

  private Outcome pass(Collection<Gfid> files, Collection<Gfid> awaited) {
    var pass = new Pass(link, disk, healing, false);
    pass.run(files);
    return awaited.stream()
        .map(file -> pass.unfinished().getOrDefault(file, Outcome.CLEAN))
        .reduce(Outcome.CLEAN, Outcome::and);
  }

  private static Optional<String> explain(Outcome outcome) {
    return switch (outcome) {
      case CLEAN, HEALED -> Optional.empty();
      case DEFERRED -> Optional.of("a brick went away. Bring it back, and the heal goes on");
      case WAITING ->
          Optional.of("the heal is not over yet. Wait until 'volume heal info' no longer lists it");
      case FAILED ->
          Optional.of("the heal failed. Repair what the agent's log names, and run 'volume heal'");
      case SPLIT_BRAIN ->
          Optional.of(
              "a split brain is left in it. See 'volume heal info split-brain', and choose");
    };
  }
}
