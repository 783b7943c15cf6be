package io.mortar.client.internal.distribute;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import java.util.Optional;
import java.util.function.Supplier;

/** Finds the subvolume that has a file, by name or by gfid, and remembers it. */
final class Finder {
  private static final int FILES_MAX = 65_536;

  private final Supplier<Children> children;
  private final Layouts layouts;
  private final Directories directories;
  private final Cache<Gfid, Copy> known =
      Caffeine.newBuilder().maximumSize(FILES_MAX).executor(Runnable::run).build();

  Finder(Supplier<Children> children, Layouts layouts, Directories directories) {
    this.children = children;
    this.layouts = layouts;
    this.directories = directories;
  }

  Iatt lookUp(Call call, Name name) {
    Call lookup = call.with(Copy.WANTED);
    Optional<Copy> direct =
        layouts
            .guess(name)
            .flatMap(place -> Copy.of(place.child(), place.child().call(lookup)))
            .flatMap(copy -> copy.isLink() ? follow(copy, lookup) : Optional.of(copy));
    if (direct.isPresent() && !direct.get().file().isDirectory()) {
      return remember(direct.get()).file();
    }
    Survey survey = everywhere(lookup);
    Copy data = remember(survey.requireData());
    if (!data.file().isDirectory()) {
      layouts.forget(name.parent());
      return data.file();
    }
    if (!survey.absent().isEmpty()) {
      directories.heal(name);
    }
    layouts.remember(data.gfid(), survey.layout());
    return survey.merged();
  }

  Iatt discover(Gfid file) {
    Survey survey = everywhere(Call.housekeeping(new Fop.Discover(file)));
    Iatt found = remember(survey.requireData()).file();
    return found.isDirectory() ? survey.merged() : found;
  }

  /** Where the file was last seen, which may be out of date. */
  Copy home(Gfid file) {
    Copy copy = known.getIfPresent(file);
    return copy != null && children.get().all().contains(copy.child()) ? copy : search(file);
  }

  Copy search(Gfid file) {
    return remember(everywhere(Call.housekeeping(new Fop.Discover(file))).requireData());
  }

  Survey everywhere(Name name) {
    return everywhere(Call.housekeeping(new Fop.Lookup(name, Gfid.NONE)));
  }

  Copy remember(Copy copy) {
    known.put(copy.gfid(), copy);
    return copy;
  }

  /** A file that moves meanwhile can be missed on both its bricks, so one miss proves nothing. */
  private Survey everywhere(Call lookup) {
    Survey survey = Survey.of(children, lookup);
    return survey.data().isPresent() || survey.replies().size() == 1
        ? survey
        : Survey.of(children, lookup);
  }

  private Optional<Copy> follow(Copy link, Call lookup) {
    return children
        .get()
        .named(link.xattrs().text(Keys.LINK_TO))
        .flatMap(child -> Copy.of(child, child.call(lookup)))
        .filter(copy -> !copy.isLink() && copy.gfid().equals(link.gfid()));
  }
}
