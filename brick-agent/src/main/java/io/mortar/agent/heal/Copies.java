package io.mortar.agent.heal;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Verdict;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/** What the replicas had of a file, or under a name, at one look. */
record Copies(SetLink link, SortedMap<Integer, Copy> found) {
  private static final Dict PURGE_NAMES = Dict.EMPTY.with("glusterfs.xattrop-purge-index", 1);

  record Copy(Iatt file, Changelog log, Dict xdata) {}

  /** Fails unless every replica says whether it has the file. */
  static Copies of(SetLink link, Gfid file) {
    return of(link, new Fop.Discover(file), Dict.EMPTY, true);
  }

  /** Fails unless every replica says whether it has the name. */
  static Copies of(SetLink link, Name name) {
    return of(link, new Fop.Lookup(name, Gfid.NONE), Dict.EMPTY.with(Keys.LINK_TO, 0), true);
  }

  /** Of the replicas that answer, with what {@code xdata} asks for. */
  static Copies inReach(SetLink link, Gfid file, Dict xdata) {
    return of(link, new Fop.Discover(file), xdata, false);
  }

  private static Copies of(SetLink link, Fop lookup, Dict xdata, boolean strict) {
    SortedMap<Integer, Copy> found = new TreeMap<>();
    link.askEach(link.all(), lookup, link.replicas().asking(xdata))
        .forEach(
            (replica, reply) -> {
              if (reply.ok() || (strict && !reply.isAbsent())) {
                found.put(
                    replica,
                    new Copy(
                        reply.expect(Body.Found.class).file(),
                        link.replicas().read(reply.xdata()),
                        reply.xdata()));
              }
            });
    return new Copies(link, found);
  }

  /** Fails with ESTALE unless every replica in reach has the file. */
  Copies everywhere() {
    if (!isEverywhere()) {
      throw new FopException(Errno.ESTALE);
    }
    return this;
  }

  boolean isEverywhere() {
    return found.size() == link.all().size();
  }

  boolean has(int replica) {
    return found.containsKey(replica);
  }

  Copy on(int replica) {
    return Objects.requireNonNull(found.get(replica));
  }

  Iatt any() {
    return found.firstEntry().getValue().file();
  }

  boolean isClean() {
    return found.values().stream().allMatch(copy -> copy.log().isClean());
  }

  /** Whether these replicas' copies are all one file, of one type. */
  boolean areOneFile(Collection<Integer> replicas) {
    return replicas.stream()
            .map(replica -> on(replica).file())
            .map(file -> List.of(file.gfid(), file.type()))
            .distinct()
            .count()
        <= 1;
  }

  Verdict verdict(Aspect aspect) {
    return Verdict.of(link.replicas(), aspect, logs());
  }

  /** False if that needs a brick that is away. */
  boolean canHeal(Aspect aspect) {
    return link.absent().isEmpty() || PairRule.allows(link.replicas(), aspect, logs());
  }

  /** The aspects that cannot be healed until somebody chooses a copy. */
  List<Aspect> splitAspects() {
    return Stream.of(Aspect.DATA, Aspect.METADATA)
        .filter(
            aspect ->
                (aspect != Aspect.DATA || any().isRegular())
                    && verdict(aspect).state() == Verdict.State.SPLIT_BRAIN)
        .toList();
  }

  /** The first of those whose attributes are the greatest. */
  int best(List<Integer> among, Comparator<Iatt> order) {
    return among.stream()
        .max(
            Comparator.<Integer, Iatt>comparing(replica -> on(replica).file(), order)
                .thenComparing(Comparator.reverseOrder()))
        .orElseThrow();
  }

  /**
   * Takes back what this look saw of an aspect, and so keeps what has been recorded since. The
   * sources go last, so that an interruption leaves them blaming the others.
   */
  void absolve(Aspect aspect, List<Integer> sources) {
    for (int replica :
        found.keySet().stream().sorted(Comparator.comparing(sources::contains)).toList()) {
      Changelog log = on(replica).log();
      boolean whole = link.absent().isEmpty();
      Changelog change =
          whole
              ? log.undoing(aspect, link.all())
              : PairRule.afterHeal(on(sources.getFirst()).log(), log, aspect, link.absent());
      if (!change.isClean()) {
        link.record(
            replica,
            any().gfid(),
            change,
            whole && aspect == Aspect.ENTRY ? PURGE_NAMES : Dict.EMPTY);
      }
    }
  }

  private Map<Integer, Changelog> logs() {
    Map<Integer, Changelog> logs = new HashMap<>();
    found.forEach((replica, copy) -> logs.put(replica, copy.log()));
    return logs;
  }
}
