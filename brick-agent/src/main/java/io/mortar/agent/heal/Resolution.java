package io.mortar.agent.heal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.api.Heals;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Ends a split brain by blaming every copy but the chosen one. An ordinary heal does the rest. */
final class Resolution {
  private static final Pattern GFID =
      Pattern.compile("<?gfid:(\\p{XDigit}{8}(?:-\\p{XDigit}{4}){3}-\\p{XDigit}{12})>?");

  private final SetLink link;
  private final Choice choice;
  private final Set<Gfid> toHeal = new LinkedHashSet<>();
  private final Set<Gfid> chosen = new LinkedHashSet<>();
  private boolean found;

  Resolution(SetLink link, Choice choice) {
    this.link = link;
    this.choice = choice;
  }

  /**
   * Takes a path or {@code gfid:UUID}. Throws an {@link AgentRefusal} if the choice cannot be made.
   *
   * @param withNames also settles the names in a directory
   */
  void resolve(String file, boolean withNames) {
    Matcher gfid = GFID.matcher(file);
    Copies copies = gfid.matches() ? Copies.of(link, Gfid.parse(gfid.group(1))) : walk(file);
    found = !copies.found().isEmpty();
    if (!copies.isEverywhere()) {
      return;
    }
    for (Aspect aspect : copies.splitAspects()) {
      if (choice.policy() != Heals.Policy.SOURCE_BRICK
          && !copies.splitAspects().contains(Aspect.DATA)) {
        throw new AgentRefusal("Use source-brick option to heal metadata split-brain");
      }
      Map<Integer, Iatt> candidates = attributes(copies);
      candidates
          .keySet()
          .removeIf(
              replica ->
                  copies.splitAspects().contains(Aspect.DATA)
                      && link.replicas().isArbiter(replica));
      prefer(copies.any().gfid(), aspect, choice.among(candidates));
    }
    if (withNames && copies.any().isDirectory()) {
      EntryHeal.splitNames(link, copies).stream()
          .filter(name -> Copies.of(link, name).has(choice.source()))
          .forEach(
              name -> {
                settle(name);
                chosen.add(name.parent());
              });
    }
  }

  boolean wasFound() {
    return found;
  }

  /** Empty if nothing was in split brain. */
  Set<Gfid> toHeal() {
    return toHeal;
  }

  /** Those that were asked about. The directory of a name may have more names in split brain. */
  Set<Gfid> chosen() {
    return chosen;
  }

  private void choose(Gfid file) {
    chosen.add(file);
    toHeal.add(file);
  }

  private Copies walk(String path) {
    Copies at = Copies.of(link, Gfid.ROOT);
    List<String> parts = Stream.of(path.split("/")).filter(part -> !part.isEmpty()).toList();
    for (int i = 0; i < parts.size() && !at.found().isEmpty(); i++) {
      if (!at.areOneFile(at.found().keySet())) {
        throw new AgentRefusal("A directory above it is in split-brain. Resolve that first");
      }
      var name = new Name(at.any().gfid(), Bytes.utf8(parts.get(i)));
      if (i == parts.size() - 1 && EntryHeal.splitNames(link, at).contains(name)) {
        settle(name);
      }
      at = Copies.of(link, name);
    }
    return at;
  }

  private void settle(Name name) {
    try (var _ = SetLock.name(link, name)) {
      Copies copies = Copies.of(link, name);
      Map<Integer, Iatt> candidates = attributes(copies);
      candidates
          .entrySet()
          .removeIf(
              copy -> link.replicas().isArbiter(copy.getKey()) && copy.getValue().isRegular());
      new NameHeal(link, List.of(choice.among(candidates)), this::choose).run(name, copies);
      toHeal.add(name.parent());
    }
  }

  /** The others are blamed before the winner is cleared, so an interruption chooses nothing. */
  private void prefer(Gfid file, Aspect aspect, int winner) {
    try (var _ = SetLock.healingData(link, file);
        var _ = SetLock.whole(link, file, aspect)) {
      Copies copies = Copies.of(link, file).everywhere();
      if (copies.splitAspects().contains(aspect)) {
        link.blame(List.of(winner), file, link.allBut(winner), Counters.of(aspect, 1));
        for (int replica : link.all()) {
          link.record(
              replica, file, copies.on(replica).log().undoing(aspect, List.of(winner)), Dict.EMPTY);
        }
        choose(file);
      }
    }
  }

  private static Map<Integer, Iatt> attributes(Copies copies) {
    Map<Integer, Iatt> attributes = new TreeMap<>();
    copies.found().forEach((replica, copy) -> attributes.put(replica, copy.file()));
    return attributes;
  }
}
