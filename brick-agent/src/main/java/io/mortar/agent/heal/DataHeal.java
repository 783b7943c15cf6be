package io.mortar.agent.heal;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.afr.Verdict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import java.util.Comparator;
import java.util.List;

/** Heals a regular file's content, while clients go on using it. */
record DataHeal(SetLink link, Gfid file) {
  /** Among copies that nobody blames, each has every acknowledged write. */
  private static final Comparator<Iatt> FURTHEST =
      Comparator.comparingLong(Iatt::size).thenComparing(Iatt::mtime);

  /** {@code marks} has the changelogs that the heal makes good. */
  private record Plan(Copies marks, int source, List<Integer> sinks) {}

  static boolean isNeeded(Copies copies) {
    return copies.verdict(Aspect.DATA).needsHeal()
        || sizesDiffer(copies, copies.verdict(Aspect.DATA).sources());
  }

  Outcome run() {
    try (var _ = SetLock.healingData(link, file)) {
      Plan plan;
      try (var _ = SetLock.whole(link, file, Aspect.DATA)) {
        Copies copies = Copies.of(link, file).everywhere();
        if (!isNeeded(copies)) {
          return Outcome.CLEAN;
        }
        if (!copies.canHeal(Aspect.DATA)) {
          return Outcome.DEFERRED;
        }
        if (copies.verdict(Aspect.DATA).sources().isEmpty()) {
          return Outcome.SPLIT_BRAIN;
        }
        plan = begin(copies);
      }
      if (!plan.sinks().isEmpty()) {
        new BlockCopy(link, file, plan.source(), plan.sinks())
            .run(plan.marks().on(plan.source()).file().size());
        link.callEach(plan.sinks(), new Fop.Fsync(file, Fop.ANONYMOUS_FD, false, false));
      }
      try (var _ = SetLock.whole(link, file, Aspect.DATA)) {
        // If the source has missed a write meanwhile, the sinks may have lost that write to it.
        Copies now = Copies.of(link, file).everywhere();
        if (!now.canHeal(Aspect.DATA)
            || !now.verdict(Aspect.DATA).sources().contains(plan.source())) {
          return Outcome.WAITING;
        }
        MetadataHeal.copyTimes(link, file, plan.source(), link.allBut(plan.source()));
        plan.marks().absolve(Aspect.DATA, List.of(plan.source()));
        return Outcome.HEALED;
      }
    }
  }

  /** Gives the sinks the source's size, so that appends land in the same place on all. */
  private Plan begin(Copies copies) {
    Verdict verdict = copies.verdict(Aspect.DATA);
    int source = copies.best(verdict.sources(), FURTHEST);
    boolean mayDiffer = verdict.dirty() || sizesDiffer(copies, verdict.sources());
    List<Integer> sinks =
        link.allBut(source).stream()
            .filter(
                other ->
                    !link.replicas().isArbiter(other)
                        && (mayDiffer || verdict.sinks().contains(other)))
            .toList();
    long size = copies.on(source).file().size();
    // A copy that is padded to size must not pass for a good one, to readers or after a crash.
    List<Integer> padded =
        sinks.stream().filter(sink -> copies.on(sink).file().size() != size).toList();
    if (!verdict.sinks().containsAll(padded)) {
      link.blame(link.all(), file, padded, Counters.of(Aspect.DATA, 1));
    }
    link.callEach(padded, new Fop.Truncate(file, Fop.ANONYMOUS_FD, size));
    return new Plan(Copies.of(link, file).everywhere(), source, sinks);
  }

  private static boolean sizesDiffer(Copies copies, List<Integer> replicas) {
    return replicas.stream().map(replica -> copies.on(replica).file().size()).distinct().count()
        > 1;
  }
}
