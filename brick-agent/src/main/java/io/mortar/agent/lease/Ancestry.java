package io.mortar.agent.lease;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Multimaps;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Fop;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SequencedSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The directories above each file that has a handle lease. An entry that may be out of date is read
 * from the disk again when a directory's rename needs it, and not before: a restored file may not
 * have its names yet.
 */
final class Ancestry {
  private static final int LOOKUPS_AT_ONCE = 32;

  private final BrickContext brick;
  private final Runnable refreshed;
  private final Map<Gfid, Set<Gfid>> above = new HashMap<>();
  private final Map<Gfid, Set<Gfid>> under = new HashMap<>();
  private final SequencedSet<Gfid> stale = new LinkedHashSet<>();

  /** Lookups that failed. The old entry serves for one rename, and then they are tried again. */
  private final Set<Gfid> unplaced = new HashSet<>();

  private boolean refreshing;

  Ancestry(BrickContext brick, Runnable refreshed) {
    this.brick = brick;
    this.refreshed = refreshed;
  }

  boolean isEmpty() {
    return above.isEmpty();
  }

  boolean tracks(Gfid file) {
    return above.containsKey(file);
  }

  boolean isRefreshing() {
    return refreshing;
  }

  /** A live view, which must not be changed. */
  Set<Gfid> under(Gfid directory) {
    return under.getOrDefault(directory, Set.of());
  }

  void put(Gfid file, Set<Gfid> directories) {
    unindex(file);
    above.put(file, Set.copyOf(directories));
    for (Gfid directory : directories) {
      under.computeIfAbsent(directory, _ -> new LinkedHashSet<>()).add(file);
    }
  }

  void putUnknown(Gfid file) {
    above.putIfAbsent(file, Set.of());
    stale.add(file);
  }

  void remove(Gfid file) {
    unindex(file);
    stale.remove(file);
    unplaced.remove(file);
  }

  /** A rename, link or unlink was answered. */
  void namesChanged(Call call) {
    if (call.fop() instanceof Fop.Rename rename && call.named().isDirectory()) {
      if (!rename.name().parent().equals(rename.newName().parent())) {
        stale.addAll(under(call.file()));
      }
      stale.addAll(unplaced);
      unplaced.clear();
    }
    Stream.of(call.file(), call.replaced().gfid()).filter(this::tracks).forEach(stale::add);
  }

  /** Starts to bring every entry up to date, unless they are. */
  void refresh() {
    if (!refreshing && !stale.isEmpty()) {
      refreshing = true;
      brick.later(this::lookUpSome);
    }
  }

  private void lookUpSome() {
    if (stale.isEmpty()) {
      refreshing = false;
      refreshed.run();
      return;
    }
    List<CompletableFuture<?>> lookups = new ArrayList<>();
    while (!stale.isEmpty() && lookups.size() < LOOKUPS_AT_ONCE) {
      Gfid file = stale.removeFirst();
      lookups.add(brick.ancestorsOf(file).whenComplete((found, _) -> lookedUp(file, found)));
    }
    CompletableFuture.allOf(lookups.toArray(CompletableFuture<?>[]::new))
        .whenComplete((_, _) -> brick.later(this::lookUpSome));
  }

  private void lookedUp(Gfid file, @Nullable Set<Gfid> directories) {
    if (!tracks(file)) {
      return;
    }
    if (directories == null) {
      unplaced.add(file);
    } else {
      put(file, directories);
    }
  }

  private void unindex(Gfid file) {
    for (Gfid directory : Objects.requireNonNullElse(above.remove(file), Set.<Gfid>of())) {
      Multimaps.remove(under, directory, file);
    }
  }
}
