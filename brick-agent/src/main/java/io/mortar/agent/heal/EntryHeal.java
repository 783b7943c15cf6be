package io.mortar.agent.heal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.afr.Verdict;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Heals the names in a directory. Blamed replicas follow the others. Where every replica is blamed,
 * or none, the names are merged, and nothing is deleted.
 *
 * @param created takes each file that needs a heal in turn
 */
record EntryHeal(SetLink link, Gfid directory, Consumer<Gfid> created) {
  /** A directory's data counter is a mark that its entries are to be compared. */
  static boolean isNeeded(Copies copies) {
    return copies.verdict(Aspect.ENTRY).needsHeal() || copies.verdict(Aspect.DATA).needsHeal();
  }

  /** The names that no heal can settle. It takes no lock. */
  static List<Name> splitNames(SetLink link, Copies directory) {
    Verdict verdict = directory.verdict(Aspect.ENTRY);
    if (!link.isWhole()
        || !directory.isEverywhere()
        || !verdict.needsHeal()
        || verdict.sources().size() == 1) {
      return List.of();
    }
    var names = new NameHeal(link, authorities(link, verdict), _ -> {});
    Listings listings = Listings.of(link, directory.any().gfid());
    boolean allChanged = verdict.sources().isEmpty();
    return listings.differing().stream()
        .filter(
            name ->
                allChanged
                    || names.authorities().stream()
                            .filter(each -> listings.isOnAny(List.of(each), name))
                            .map(each -> listings.on(each).get(name))
                            .distinct()
                            .count()
                        > 1)
        .map(name -> new Name(directory.any().gfid(), name))
        .filter(name -> names.isSplit(name, Copies.of(link, name), allChanged))
        .toList();
  }

  Outcome run() {
    try (var _ = SetLock.healingEntries(link, directory)) {
      Copies marks;
      try (var _ = SetLock.whole(link, directory, Aspect.ENTRY)) {
        marks = Copies.of(link, directory).everywhere();
      }
      if (!marks.canHeal(Aspect.ENTRY)) {
        return Outcome.DEFERRED;
      }
      Verdict verdict = marks.verdict(Aspect.ENTRY);
      List<Integer> authorities = authorities(link, verdict);
      Map<Integer, Set<Gfid>> unchecked = uncheckedBelow(marks, authorities);
      Outcome outcome = healNames(verdict);
      if (outcome == Outcome.SPLIT_BRAIN && !verdict.needsHeal()) {
        // So that it is in the index, and listed.
        Changelog dirty =
            Changelog.clean(link.replicas().size()).plusDirty(Counters.of(Aspect.ENTRY, 1));
        link.all().forEach(replica -> link.record(replica, directory, dirty, Dict.EMPTY));
      }
      if (!outcome.isDone() || (outcome == Outcome.CLEAN && !isNeeded(marks))) {
        return outcome;
      }
      unchecked.forEach(
          (sink, below) -> below.forEach(each -> passBlameTo(each, sink, authorities)));
      link.callEach(link.all(), new Fop.Fsync(directory, Fop.ANONYMOUS_FD, false, true));
      try (var _ = SetLock.whole(link, directory, Aspect.ENTRY)) {
        Copies now = Copies.of(link, directory).everywhere();
        if (!now.canHeal(Aspect.ENTRY)
            || !authorities(link, now.verdict(Aspect.ENTRY)).equals(authorities)) {
          return Outcome.WAITING;
        }
        int latest = now.best(authorities, Comparator.comparing(Iatt::mtime));
        MetadataHeal.copyTimes(link, directory, latest, link.allBut(latest));
        marks.absolve(Aspect.DATA, authorities);
        marks.absolve(Aspect.ENTRY, authorities);
        return Outcome.HEALED;
      }
    }
  }

  /**
   * A brick that was reset with its files in place may differ anywhere, so the blame on its root
   * goes down through the directories that it has. One that a heal made has nothing of its own
   * below it.
   */
  private Map<Integer, Set<Gfid>> uncheckedBelow(Copies marks, List<Integer> authorities) {
    return marks.verdict(Aspect.DATA).sinks().stream()
        .filter(sink -> marks.has(sink) && !authorities.contains(sink))
        .filter(
            sink ->
                directory.equals(Gfid.ROOT) || marks.on(sink).log().missed(sink, Aspect.DATA) == 0)
        .collect(Collectors.toMap(sink -> sink, sink -> link.subdirectories(sink, directory)));
  }

  private void passBlameTo(Gfid subdirectory, int sink, List<Integer> authorities) {
    Copies copies = Copies.of(link, subdirectory);
    link.blame(
        authorities.stream().filter(copies::has).toList(),
        subdirectory,
        List.of(sink),
        new Counters(1, 0, 1));
    created.accept(subdirectory);
  }

  /** Names are added first, so that a file renamed within the directory can lose its old one. */
  private Outcome healNames(Verdict verdict) {
    var names = new NameHeal(link, authorities(link, verdict), created);
    Listings listings = Listings.of(link, directory);
    Outcome outcome = Outcome.CLEAN;
    for (Bytes name :
        listings.differing().stream()
            .sorted(Comparator.comparing(each -> !listings.isOnAny(names.authorities(), each)))
            .toList()) {
      outcome =
          outcome.and(
              FileHeal.attempt(
                  link, directory, () -> healName(names, new Name(directory, name), verdict)));
    }
    return outcome;
  }

  private Outcome healName(NameHeal names, Name name, Verdict first) {
    try (var _ = SetLock.name(link, name)) {
      // A change that only a blamed replica has taken since must not be undone.
      Copies now = Copies.of(link, directory).everywhere();
      if (!now.canHeal(Aspect.ENTRY)
          || !now.verdict(Aspect.ENTRY).sources().equals(first.sources())) {
        return Outcome.WAITING;
      }
      Copies copies = Copies.of(link, name);
      if (names.isSplit(name, copies, first.sources().isEmpty())) {
        return Outcome.SPLIT_BRAIN;
      }
      return names.run(name, copies) ? Outcome.HEALED : Outcome.WAITING;
    }
  }

  private static List<Integer> authorities(SetLink link, Verdict verdict) {
    return verdict.sources().isEmpty() ? link.all() : verdict.sources();
  }
}
