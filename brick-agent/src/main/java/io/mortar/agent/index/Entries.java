package io.mortar.agent.index;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.posix.IndexFiles;
import io.mortar.agent.posix.Names;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Name;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;

/** The entries of the three indices. The caller keeps changes to one file's entries apart. */
final class Entries {
  static final String CHANGES = "entry-changes";

  private final IndexFiles files;
  private final Map<Index.Kind, AtomicLong> counts = new EnumMap<>(Index.Kind.class);

  Entries(IndexFiles files) {
    this.files = files;
    for (Index.Kind kind : Index.Kind.values()) {
      counts.put(kind, new AtomicLong(list(kind).size()));
    }
  }

  static String directory(Index.Kind kind) {
    return switch (kind) {
      case PENDING -> "xattrop";
      case DIRTY -> "dirty";
    };
  }

  static String changesIn(Gfid directory) {
    return CHANGES + "/" + directory;
  }

  List<Gfid> list(Index.Kind kind) {
    return files.list(directory(kind), 0, Integer.MAX_VALUE).stream()
        .map(entry -> Gfid.tryParse(entry.name().latin1()))
        .filter(Objects::nonNull)
        .toList();
  }

  long count(Index.Kind kind) {
    return counter(kind).get();
  }

  /** A new blame is synced. A dirty mark is too frequent, and leans on the journal's order. */
  void add(Index.Kind kind, Gfid file) {
    if (files.add(directory(kind) + "/" + file)) {
      counter(kind).incrementAndGet();
      if (kind == Index.Kind.PENDING) {
        files.sync(directory(kind));
      }
    }
  }

  void remove(Index.Kind kind, Gfid file) {
    if (count(kind) > 0 && files.remove(directory(kind) + "/" + file)) {
      counter(kind).decrementAndGet();
    }
  }

  void addName(Name name) {
    files.add(pathOf(name));
  }

  void removeName(Name name) {
    files.remove(pathOf(name));
  }

  void removeNames(Gfid directory) {
    files.removeDirectory(changesIn(directory));
  }

  private AtomicLong counter(Index.Kind kind) {
    return requireNonNull(counts.get(kind));
  }

  private static String pathOf(Name name) {
    Names.check(name);
    return changesIn(name.parent()) + "/" + name.name().latin1();
  }
}
