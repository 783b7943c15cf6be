package io.mortar.agent.posix;

import io.mortar.agent.posix.Entries.Entry;
import io.mortar.agent.stack.Call;
import io.mortar.agent.sys.DirectoryReader;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Unlink, rmdir and rename. */
final class RemoveFops {
  /** Without the answer, nl-cache goes on believing in the name. */
  private static final String LINKS_BEFORE = "get-link-count";

  private final Store store;
  private final Inodes inodes;
  private final Entries entries;
  private final Removals removals;

  RemoveFops(Store store, Inodes inodes, Entries entries, Removals removals) {
    this.store = store;
    this.inodes = inodes;
    this.entries = entries;
    this.removals = removals;
  }

  Reply unlink(Call call, Name name) {
    return remove(call, name, false);
  }

  /** With flags, it is a heal's order to delete the directory with all that is in it. */
  Reply rmdir(Call call, Fop.Rmdir fop) {
    if (fop.flags() != 0) {
      try (Inode parent = inodes.parent(fop.name());
          Entry found = entries.look(parent, fop.name(), Gfid.NONE)) {
        Entry entry = named(call, found);
        checkKind(entry, true);
        empty(entry.gfid());
      }
    }
    return remove(call, fop.name(), true);
  }

  Reply rename(Call call, Fop.Rename fop) {
    try (Inode oldParent = inodes.parent(fop.name());
        Inode newParent = inodes.parent(fop.newName());
        var _ = store.locks.names(List.of(fop.name(), fop.newName()));
        Entry found = entries.find(oldParent, fop.name(), Gfid.NONE);
        Entry replaced = entries.find(newParent, fop.newName(), Gfid.NONE)) {
      Iatt oldBefore = oldParent.attributes();
      Iatt newBefore = newParent.attributes();
      Entry moved = named(call, found);
      Gfid replacedGfid = replaced == null ? Gfid.NONE : replaced.gfid();
      if (!call.named().gfid().isNone() && !call.replaced().gfid().equals(replacedGfid)) {
        throw new FopException(Errno.ERESTART);
      }
      if (moved.gfid().equals(replacedGfid)) {
        return Reply.of(
            new Body.Renamed(
                moved.attributes(),
                new Body.Changed(oldBefore, oldBefore),
                new Body.Changed(newBefore, newBefore)));
      }
      try (var _ =
          store.locks.files(moved.gfid(), replaced == null ? moved.gfid() : replacedGfid)) {
        Place from = oldParent.fd().at(fop.name().name());
        Place to = newParent.fd().at(fop.newName().name());
        Runnable rename = () -> move(moved, fop, from, to);
        Dict xdata = Dict.EMPTY;
        if (replaced == null) {
          rename.run();
        } else {
          checkKind(replaced, moved.file().isDirectory());
          removals.dropName(replaced.inode(), fop.newName(), rename);
          xdata = attributesAfter(call, replaced);
        }
        Stamp stamp = Stamp.modified(call);
        return Reply.of(
                new Body.Renamed(
                    moved.inode().touch(Stamp.changed(call)),
                    new Body.Changed(oldBefore, oldParent.touch(stamp)),
                    new Body.Changed(newBefore, newParent.touch(stamp))))
            .withXdata(xdata);
      }
    }
  }

  private Reply remove(Call call, Name name, boolean directory) {
    try (Inode parent = inodes.parent(name);
        var _ = store.locks.name(name);
        Entry found = entries.find(parent, name, Gfid.NONE)) {
      Iatt before = parent.attributes();
      Entry entry = named(call, found);
      checkKind(entry, directory);
      try (var _ = store.locks.file(entry.gfid())) {
        if ((call.xdata().number(Keys.NOT_IF_OPEN, 0) != 0
                && store.openFiles.count(entry.gfid()) > 0)
            || (call.xdata().number(Keys.ONLY_IF_LINK_FILE, 0) != 0
                && !entry.file().isLinkFile())) {
          throw new FopException(Errno.EBUSY);
        }
        int links = call.xdata().has(LINKS_BEFORE) ? entry.inode().attributes().nlink() : 0;
        removals.dropName(entry.inode(), name, () -> parent.fd().at(name.name()).remove(directory));
        Dict xdata = directory ? Dict.EMPTY : attributesAfter(call, entry);
        return Reply.of(new Body.Changed(before, parent.touch(Stamp.modified(call))))
            .withXdata(links == 0 ? xdata : xdata.with(LINKS_BEFORE, new Value.Unsigned(links)));
      }
    }
  }

  private void move(Entry moved, Fop.Rename fop, Place from, Place to) {
    StoredFile file = moved.file();
    if (!file.isDirectory()) {
      store.names.add(file, fop.newName());
      Cleanup.ifFails(() -> store.names.erase(file, fop.newName()), () -> from.renameTo(to));
      store.names.erase(file, fop.name());

      return;
    }
    // The new handle is made first, so that a full disk fails the rename before it happens.
    Place handle = store.handles.newDraft();
    Handles.create(handle, file, fop.newName());
    try (var _ = store.locks.changeTree()) {
      Cleanup.ifFails(() -> handle.remove(false), () -> from.renameTo(to));
      store.handles.make(moved.gfid(), handle::renameTo);
    }
  }

  /** Depth first and without recursion; the directories go on the way back. */
  private void empty(Gfid top) {
    Deque<Gfid> pending = new ArrayDeque<>(List.of(top));
    Set<Gfid> entered = new HashSet<>();
    while (!pending.isEmpty()) {
      int depth = pending.size();
      try (Inode directory = inodes.directory(pending.element())) {
        for (Bytes child : DirectoryReader.names(directory.fd())) {
          var name = new Name(directory.gfid(), child);
          try (var _ = store.locks.name(name);
              Entry entry = entries.find(directory, name, Gfid.random())) {
            if (entry != null && entry.file().isDirectory() && entered.add(entry.gfid())) {
              pending.push(entry.gfid());
            } else if (entry != null) {
              removals.remove(entry.inode(), name, directory.fd().at(child));
            }
          }
        }
      }
      if (pending.size() == depth) {
        pending.pop();
      }
    }
  }

  private static Entry named(Call call, @Nullable Entry found) {
    Gfid expected = call.named().gfid();
    if (!expected.isNone() && (found == null || !found.gfid().equals(expected))) {
      throw new FopException(Errno.ERESTART);
    }
    if (found == null) {
      throw new FopException(Errno.ENOENT);
    }
    return found;
  }

  private static void checkKind(Entry entry, boolean directory) {
    if (entry.file().isDirectory() != directory) {
      throw new FopException(directory ? Errno.ENOTDIR : Errno.EISDIR);
    }
  }

  private static Dict attributesAfter(Call call, Entry entry) {
    Stat stat = entry.inode().fd().stat();
    Iatt after =
        stat.links() == 0
            ? entry.inode().attributes(stat)
            : entry.inode().touch(Stamp.changed(call));
    return Dict.EMPTY.with(Keys.POST_STAT, new Value.Attributes(after));
  }
}
