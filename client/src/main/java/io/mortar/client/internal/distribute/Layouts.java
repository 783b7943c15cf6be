package io.mortar.client.internal.distribute;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.Layout;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Directories' layouts. A remembered one may be stale, so a change has the brick or a lock confirm
 * it.
 */
final class Layouts {
  static final int ATTEMPTS_MAX = 8;
  private static final int DIRECTORIES_MAX = 16_384;

  /** The subvolume that a name hashes to, and its range at the time. */
  record Place(Subvolume child, HashRange range) {}

  private final Supplier<Children> children;
  private final Cache<Gfid, Layout> known =
      Caffeine.newBuilder().maximumSize(DIRECTORIES_MAX).executor(Runnable::run).build();

  Layouts(Supplier<Children> children) {
    this.children = children;
  }

  void remember(Gfid directory, Layout layout) {
    known.put(directory, layout);
  }

  void forget(Gfid directory) {
    known.invalidate(directory);
  }

  /** Where to look first; empty if the layout has a hole there. */
  Optional<Place> guess(Name name) {
    Layout layout = known.getIfPresent(name.parent());
    return find(layout == null ? read(name.parent()) : layout, name);
  }

  /** Where to make the name. Mends the layout if it must, so the caller may not hold its lock. */
  Place place(Name name) {
    return guess(name)
        .or(() -> find(read(name.parent()), name))
        .or(() -> find(mend(name.parent()), name))
        .orElseThrow(() -> new FopException(Errno.EIO));
  }

  /**
   * Locks names on their hashed subvolumes, in the order that stock clients use, and returns those
   * subvolumes in the order of the arguments. Empty if a layout had changed: start again.
   */
  Optional<List<Subvolume>> lock(Guard guard, List<Name> names) {
    record Wanted(Name name, Place place) {}
    List<Wanted> wanted = names.stream().map(name -> new Wanted(name, place(name))).toList();
    wanted.stream()
        .sorted(
            Comparator.comparing((Wanted each) -> each.place().child().name())
                .thenComparing(each -> each.name().parent().bytes())
                .thenComparing(each -> each.name().name()))
        .forEach(each -> guard.name(each.place().child(), each.name()));
    boolean current =
        wanted.stream().allMatch(each -> isCurrent(each.name().parent(), each.place()));
    if (!current) {
      names.forEach(name -> forget(name.parent()));
      return Optional.empty();
    }
    return Optional.of(wanted.stream().map(each -> each.place().child()).toList());
  }

  /**
   * Runs an action, given the name's hashed subvolume, while no other client may touch the name.
   */
  <R> R withName(Name name, Function<Subvolume, R> action) {
    return guarded(
        guard -> lock(guard, List.of(name)).map(hashed -> action.apply(hashed.getFirst())));
  }

  /** Repeats an attempt, with fresh locks each time, until it has a result. */
  static <R> R guarded(Function<Guard, Optional<R>> attempt) {
    for (int left = ATTEMPTS_MAX; left > 0; left--) {
      try (var guard = new Guard()) {
        Optional<R> result = attempt.apply(guard);
        if (result.isPresent()) {
          return result.get();
        }
      }
    }
    throw new FopException(Errno.ESTALE);
  }

  /** Writes a layout for a directory that has none, or one with holes. */
  Layout mend(Gfid directory) {
    List<Subvolume> holders =
        Survey.of(children, directory).requireComplete().copies().stream()
            .map(Copy::child)
            .toList();
    try (var guard = new Guard()) {
      holders.forEach(child -> guard.layout(child, directory, Flock.Type.WRITE));
      Survey survey = Survey.of(children, directory).requireComplete();
      survey.requireData();
      Layout layout =
          survey.layout().isWhole() ? survey.layout() : write(directory, holders, children.get());
      remember(directory, layout);
      return layout;
    }
  }

  private static Call setRange(Gfid directory, HashRange range) {
    return Call.housekeeping(
        new Fop.Setxattr(directory, Fop.NO_FD, Dict.EMPTY.with(Keys.LAYOUT, range.encode()), 0));
  }

  private static Layout write(Gfid directory, List<Subvolume> holders, Children now) {
    List<Subvolume> staying = holders.stream().filter(child -> !now.isLeaving(child)).toList();
    Map<String, Long> capacities = new HashMap<>();
    Children.ask(
            staying.isEmpty() ? holders : staying,
            _ -> Call.housekeeping(new Fop.Statfs(Gfid.ROOT)))
        .forEach(
            (child, reply) -> {
              Body.Space space = reply.expect(Body.Space.class);
              capacities.put(child.name(), Math.max(1, space.blocks() * space.fragmentSize()));
            });
    Layout layout = Shares.divide(directory, capacities);
    HashRange none = HashRange.none(HashRange.UNCOMMITTED);
    Children.ask(
            holders, child -> setRange(directory, layout.ranges().getOrDefault(child.name(), none)))
        .values()
        .forEach(reply -> reply.expect(Body.class));
    return layout;
  }

  private static boolean isCurrent(Gfid directory, Place place) {
    Reply reply =
        place.child().call(Call.housekeeping(new Fop.Discover(directory)).with(Copy.WANTED));
    return place.range().encode().equals(reply.xdata().bytes(Keys.LAYOUT));
  }

  private Layout read(Gfid directory) {
    Survey survey = Survey.of(children, directory);
    if (!survey.requireData().file().isDirectory()) {
      throw new FopException(Errno.ENOTDIR);
    }
    remember(directory, survey.layout());
    return survey.layout();
  }

  private Optional<Place> find(Layout layout, Name name) {
    return layout
        .hashed(name.name())
        .flatMap(children.get()::named)
        .map(child -> new Place(child, requireNonNull(layout.ranges().get(child.name()))));
  }
}
