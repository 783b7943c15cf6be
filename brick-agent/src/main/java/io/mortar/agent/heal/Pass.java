package io.mortar.agent.heal;

import io.mortar.agent.disk.Disk;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Name;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Gatherers;

/** One pass over files that may need heal, and over those that their heal brings up. */
final class Pass {
  private static final int FILES_AT_ONCE = 4;

  private final SetLink link;
  private final Disk disk;
  private final Set<Gfid> healing;
  private final boolean full;
  private final Set<Gfid> next = ConcurrentHashMap.newKeySet();
  private final Set<Gfid> compared = ConcurrentHashMap.newKeySet();
  private final Map<Gfid, Outcome> unfinished = new ConcurrentHashMap<>();
  private final AtomicLong healed = new AtomicLong();

  /**
   * @param healing is kept up to date with the files that are being worked on
   * @param full also goes into everything below the files
   */
  Pass(SetLink link, Disk disk, Set<Gfid> healing, boolean full) {
    this.link = link;
    this.disk = disk;
    this.healing = healing;
    this.full = full;
  }

  /** Ends early if a brick is lost. */
  void run(Collection<Gfid> files) {
    for (List<Gfid> wave = List.copyOf(files); !wave.isEmpty() && link.isIntact(); ) {
      long before = healed.get();
      wave.stream()
          .takeWhile(_ -> link.isIntact())
          .gather(Gatherers.mapConcurrent(FILES_AT_ONCE, file -> Map.entry(file, visit(file))))
          .forEach(visited -> note(visited.getKey(), visited.getValue()));
      if (healed.get() > before || !next.isEmpty()) {
        unfinished.forEach(
            (file, outcome) -> {
              if (outcome == Outcome.WAITING) {
                next.add(file);
              }
            });
      }
      wave = List.copyOf(next);
      next.clear();
    }
  }

  long healed() {
    return healed.get();
  }

  Map<Gfid, Outcome> unfinished() {
    return unfinished;
  }

  private void note(Gfid file, Outcome outcome) {
    if (outcome == Outcome.HEALED) {
      healed.incrementAndGet();
    }
    if (outcome.isDone()) {
      unfinished.remove(file);
    } else {
      unfinished.put(file, outcome);
    }
  }

  private Outcome visit(Gfid file) {
    try {
      return FileHeal.attempt(link, file, () -> heal(file));
    } catch (FopException _) {
      return Outcome.FAILED;
    } finally {
      healing.remove(file);
    }
  }

  private Outcome heal(Gfid file) {
    Copies copies = Copies.of(link, file);
    if (!copies.isEverywhere()) {
      return copies.found().isEmpty() ? Outcome.CLEAN : awaitParent(file);
    }
    healing.add(file);
    Outcome outcome =
        new FileHeal(link, file, next::add).run(copies, full || compared.contains(file));
    if (full && copies.any().isDirectory() && compared.add(file)) {
      Listings.of(link, file).files().forEach(next::add);
    }
    return outcome;
  }

  /** The heal of its directory creates a missing copy, or deletes those that are left over. */
  private Outcome awaitParent(Gfid file) {
    if (!full) {
      disk.names(file).stream().map(Name::parent).filter(compared::add).forEach(next::add);
    }
    return Outcome.WAITING;
  }
}
