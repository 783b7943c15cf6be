package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Reply;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Rename. Data stays on its brick, and at every step one of the two names leads to it. */
final class Renamer {
  private final Layouts layouts;
  private final Finder finder;
  private final Directories directories;

  Renamer(Layouts layouts, Finder finder, Directories directories) {
    this.layouts = layouts;
    this.finder = finder;
    this.directories = directories;
  }

  Reply rename(Call call, Fop.Rename rename) {
    return Layouts.guarded(guard -> attempt(guard, call, rename));
  }

  private Optional<Reply> attempt(Guard guard, Call call, Fop.Rename rename) {
    Copy file = finder.everywhere(rename.name()).requireData();
    Optional<Copy> replaced = finder.everywhere(rename.newName()).data();
    boolean pinned =
        Stream.concat(Stream.of(file), replaced.stream())
            .filter(copy -> !copy.file().isDirectory())
            .sorted(
                Comparator.comparing((Copy copy) -> copy.child().name())
                    .thenComparing(copy -> copy.gfid().bytes()))
            .allMatch(guard::pin);
    Optional<List<Subvolume>> hashed =
        pinned ? layouts.lock(guard, List.of(rename.name(), rename.newName())) : Optional.empty();
    if (hashed.isEmpty()) {
      return Optional.empty();
    }
    Survey source = finder.everywhere(rename.name()).requireComplete();
    Survey target = finder.everywhere(rename.newName()).requireComplete();
    if (!file.isSameAs(source.data())
        || !replaced.map(old -> old.isSameAs(target.data())).orElse(target.data().isEmpty())) {
      return Optional.empty();
    }
    if (replaced.filter(old -> old.gfid().equals(file.gfid())).isPresent()) {
      return Optional.of(Reply.OK);
    }
    Subvolume newHashed = hashed.get().getLast();
    if (file.file().isDirectory()) {
      return Optional.of(directories.rename(call, rename, source, target, newHashed));
    }
    if (replaced.filter(old -> old.file().isDirectory()).isPresent()) {
      throw new FopException(Errno.EISDIR);
    }
    return Optional.of(renameFile(call, rename, source, target, newHashed));
  }

  private static Reply renameFile(
      Call call, Fop.Rename rename, Survey source, Survey target, Subvolume newHashed) {
    Copy file = source.requireData();
    Subvolume home = file.child();
    boolean replacesAtHome = target.on(home).filter(copy -> !copy.isLink()).isPresent();
    Subvolume deciding = replacesAtHome ? home : newHashed;
    Reply reply =
        deciding.equals(home)
            ? home.call(call)
            : switchLinkFile(call, rename, source, target, newHashed);
    if (!reply.ok()) {
      return reply;
    }
    LinkFiles.removeAll(source, rename.name());
    for (Copy old : target.copies()) {
      if (old.child().equals(deciding) || old.child().equals(home)) {
        continue;
      }
      if (old.isLink()) {
        LinkFiles.remove(old.child(), rename.newName());
      } else {
        old.child().require(call.with(new Fop.Unlink(rename.newName(), 0)));
      }
    }
    if (!deciding.equals(newHashed)) {
      LinkFiles.make(newHashed, rename.newName(), file);
    }
    return reply;
  }

  /**
   * Gives the data both names, switches by renaming a link file where the new one hashes, and drops
   * the old.
   */
  private static Reply switchLinkFile(
      Call call, Fop.Rename rename, Survey source, Survey target, Subvolume newHashed) {
    Copy file = source.requireData();
    Subvolume home = file.child();
    boolean hasLink =
        source.on(newHashed).filter(link -> link.gfid().equals(file.gfid())).isPresent();
    if (!hasLink) {
      source.on(newHashed).ifPresent(_ -> LinkFiles.remove(newHashed, rename.name()));
      LinkFiles.make(newHashed, rename.name(), file);
    }
    target.on(home).ifPresent(_ -> LinkFiles.remove(home, rename.newName()));
    Reply linked = home.call(call.with(new Fop.Link(file.gfid(), rename.newName())));
    Reply reply = linked.ok() ? newHashed.call(call) : linked;
    if (reply.ok()) {
      home.require(call.with(new Fop.Unlink(rename.name(), 0)));
      return reply;
    }
    // With the answer lost, the switch may have happened: then the data needs its new name.
    if (!reply.failedWith(Errno.ENOTCONN)) {
      if (linked.ok()) {
        home.call(Call.housekeeping(new Fop.Unlink(rename.newName(), 0)));
      }
      if (!hasLink) {
        LinkFiles.remove(newHashed, rename.name());
      }
    }
    return reply;
  }
}
