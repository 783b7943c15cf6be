package io.mortar.agent.heal;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.disk.FilePaths;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.api.Heals;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Gatherers;
import java.util.stream.Stream;

/** Says what state the files in a brick's index are in. It changes nothing, and takes no lock. */
record Inspection(SetLink link, Disk disk, Set<Gfid> healing) {
  /** Files beyond these are counted as pending without a look. */
  static final int FILES_MAX = 10_000;

  private static final int FILES_AT_ONCE = 16;
  private static final List<String> LOCK_COUNTS = List.of(Keys.INODE_LOCKS, Keys.ENTRY_LOCKS);
  private static final Dict ASK_LOCKS =
      Dict.EMPTY.with(LOCK_COUNTS.getFirst(), 0).with(LOCK_COUNTS.getLast(), 0);

  /** Whether the file is marked only because a client is changing it. */
  static boolean isMerelyInUse(SetLink link, Gfid file) {
    return isMerelyInUse(Copies.inReach(link, file, ASK_LOCKS));
  }

  private static boolean isMerelyInUse(Copies copies) {
    return Stream.of(Aspect.values()).allMatch(aspect -> copies.verdict(aspect).sinks().isEmpty())
        && copies.found().values().stream()
            .anyMatch(
                copy -> LOCK_COUNTS.stream().anyMatch(key -> copy.xdata().number(key, 0) > 0));
  }

  Heals.Backlog of(List<Gfid> files) {
    List<Heals.Entry> entries =
        files.stream()
            .limit(FILES_MAX)
            .gather(Gatherers.mapConcurrent(FILES_AT_ONCE, this::entries))
            .flatMap(List::stream)
            .toList();
    Function<Heals.State, Long> count =
        state -> entries.stream().filter(entry -> entry.state() == state).count();
    return new Heals.Backlog(
        count.apply(Heals.State.PENDING) + Math.max(0, files.size() - FILES_MAX),
        count.apply(Heals.State.SPLIT_BRAIN),
        count.apply(Heals.State.HEALING),
        entries);
  }

  private List<Heals.Entry> entries(Gfid file) {
    Copies copies = Copies.inReach(link, file, ASK_LOCKS);
    // A change may have ended between the reading of its mark and the counting of its locks.
    if (isSound(copies, file) || isSound(Copies.inReach(link, file, ASK_LOCKS), file)) {
      return List.of();
    }
    String path = FilePaths.of(disk, file);
    List<Heals.Entry> entries = new ArrayList<>();
    if (copies.any().isDirectory()) {
      try {
        for (Name name : EntryHeal.splitNames(link, copies)) {
          Gfid child = Copies.of(link, name).any().gfid();
          entries.add(
              new Heals.Entry(
                  child,
                  (path.equals("/") ? "" : path) + "/" + name.name(),
                  Heals.State.SPLIT_BRAIN));
        }
      } catch (FopException | NoSuchElementException _) {
        // It is changing, and is listed as pending.
        entries.clear();
      }
    }
    boolean split =
        !entries.isEmpty()
            || !copies.splitAspects().isEmpty()
            || !copies.areOneFile(copies.found().keySet());
    Heals.State otherwise = healing.contains(file) ? Heals.State.HEALING : Heals.State.PENDING;
    entries.add(new Heals.Entry(file, path, split ? Heals.State.SPLIT_BRAIN : otherwise));
    return entries;
  }

  private boolean isSound(Copies copies, Gfid file) {
    return copies.isClean() || (isMerelyInUse(copies) && !healing.contains(file));
  }
}
