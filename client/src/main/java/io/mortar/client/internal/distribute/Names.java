package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/** Making and removing names. */
final class Names {
  private final Supplier<Children> children;
  private final Layouts layouts;
  private final Finder finder;
  private final Directories directories;

  Names(Supplier<Children> children, Layouts layouts, Finder finder, Directories directories) {
    this.children = children;
    this.layouts = layouts;
    this.finder = finder;
    this.directories = directories;
  }

  record Made(Subvolume child, Reply reply) {}

  /**
   * Makes a file where its name hashes. The caller has looked the name up and missed it. Usually no
   * lock is needed, since the brick confirms the layout and refuses a second file of that name.
   */
  Made makeFile(Call call, Name name) {
    Layouts.Place place = layouts.place(name);
    if (!children.get().isLeaving(place.child())) {
      Dict checked =
          call.xdata()
              .with(Keys.PARENT_CHECK, Keys.LAYOUT)
              .with(Keys.LAYOUT, place.range().encode());
      Reply reply = place.child().call(call.with(checked));
      if (!reply.failedWith(Errno.EEXIST) && !reply.xdata().has(Keys.PARENT_CHECK_FAILED)) {
        return new Made(place.child(), reply);
      }
    }
    // The layout has changed or is about to, or a stale link file may be in the way.
    return withFreeName(name, hashed -> new Made(hashed, hashed.call(call)));
  }

  Reply makeDirectory(Call call, Name name) {
    return withFreeName(name, hashed -> directories.make(call, hashed));
  }

  /** A hard link is made beside the data, with a link file where the new name hashes. */
  Reply link(Call call, Fop.Link link) {
    return withFreeName(
        link.newName(),
        hashed -> {
          Copy data = finder.search(link.file());
          if (data.file().isDirectory()) {
            throw new FopException(Errno.EPERM);
          }
          boolean away = !data.child().equals(hashed);
          if (away) {
            LinkFiles.make(hashed, link.newName(), data);
          }
          Reply reply = data.child().call(call);
          if (away && !reply.ok()) {
            LinkFiles.remove(hashed, link.newName());
          }
          return reply;
        });
  }

  Reply unlink(Call call, Name name) {
    return Layouts.guarded(
        guard -> {
          Copy data = finder.everywhere(name).requireData();
          if (data.file().isDirectory()) {
            throw new FopException(Errno.EISDIR);
          }
          // Unpinned, the file could move first, and the unlink would hit the link file that it
          // leaves.
          if (!guard.pin(data)) {
            return Optional.empty();
          }
          Survey survey = finder.everywhere(name);
          if (!data.isSameAs(survey.data())) {
            return Optional.empty();
          }
          Reply reply = data.child().call(call);
          if (reply.ok()) {
            LinkFiles.removeAll(survey, name);
          }
          return Optional.of(reply);
        });
  }

  private <R> R withFreeName(Name name, Function<Subvolume, R> action) {
    return layouts.withName(
        name,
        hashed -> {
          Survey survey = finder.everywhere(name);
          if (survey.data().isPresent()) {
            throw new FopException(Errno.EEXIST);
          }
          LinkFiles.removeAll(survey.requireComplete(), name);
          return action.apply(hashed);
        });
  }
}
