package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.Layout;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.time.Instant;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/** Every subvolume's answer to one lookup. */
record Survey(Map<Subvolume, Reply> replies) {
  static Survey of(Supplier<Children> children, Call lookup) {
    for (int attempt = 1; ; attempt++) {
      Map<Subvolume, Reply> replies = children.get().askAll(lookup.with(Copy.WANTED));
      if (attempt == Children.ATTEMPTS_WHEN_LOST
          || replies.values().stream().noneMatch(reply -> reply.failedWith(Errno.ENOTCONN))) {
        return new Survey(replies);
      }
    }
  }

  static Survey of(Supplier<Children> children, Name name) {
    return of(children, Call.housekeeping(new Fop.Lookup(name, Gfid.NONE)));
  }

  static Survey of(Supplier<Children> children, Gfid file) {
    return of(children, Call.housekeeping(new Fop.Discover(file)));
  }

  List<Copy> copies() {
    return replies.entrySet().stream()
        .flatMap(each -> Copy.of(each.getKey(), each.getValue()).stream())
        .toList();
  }

  Optional<Copy> on(Subvolume child) {
    return copies().stream().filter(copy -> copy.child().equals(child)).findFirst();
  }

  /** The file itself; of a directory, the copy that owns its attributes and xattrs. */
  Optional<Copy> data() {
    return copies().stream()
        .filter(copy -> !copy.isLink())
        .min(Comparator.comparing(copy -> !copy.xattrs().has(Keys.MDS)));
  }

  Copy requireData() {
    return data()
        .orElseThrow(
            () -> {
              requireComplete();
              boolean parentExists =
                  replies.values().stream().anyMatch(reply -> !reply.failedWith(Errno.ESTALE));
              return new FopException(parentExists ? Errno.ENOENT : Errno.ESTALE);
            });
  }

  List<Subvolume> absent() {
    return replies.entrySet().stream()
        .filter(each -> each.getValue().isAbsent())
        .map(Map.Entry::getKey)
        .toList();
  }

  /** Throws if a subvolume could not say what it has. */
  Survey requireComplete() {
    Children.requireDoneOrAbsent(replies);
    return this;
  }

  Layout layout() {
    Map<String, HashRange> ranges = new LinkedHashMap<>();
    for (Copy copy : copies()) {
      Optional.ofNullable(copy.xattrs().bytes(Keys.LAYOUT))
          .flatMap(HashRange::decode)
          .ifPresent(range -> ranges.put(copy.child().name(), range));
    }
    return new Layout(ranges);
  }

  /** A directory changes on one brick at a time, so its times are the latest of any copy. */
  static Iatt merge(Iatt one, Iatt other) {
    return new Iatt(
        one.gfid(),
        one.mode(),
        one.nlink(),
        one.uid(),
        one.gid(),
        one.size(),
        one.blocks(),
        one.blockSize(),
        one.device(),
        one.rdev(),
        later(one.atime(), other.atime()),
        later(one.mtime(), other.mtime()),
        later(one.ctime(), other.ctime()));
  }

  Iatt merged() {
    return copies().stream().map(Copy::file).reduce(requireData().file(), Survey::merge);
  }

  private static Instant later(Instant one, Instant other) {
    return one.isAfter(other) ? one : other;
  }
}
