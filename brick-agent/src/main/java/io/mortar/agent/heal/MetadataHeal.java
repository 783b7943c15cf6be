package io.mortar.agent.heal;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Verdict;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Value;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Heals a file's owner, mode, times and xattrs. */
record MetadataHeal(SetLink link, Gfid file) {
  private static final int TIMES = Fop.Setattr.ATIME | Fop.Setattr.MTIME | Fop.Setattr.CTIME;
  private static final int TIME_ATTEMPTS = 3;

  static boolean isNeeded(Copies copies) {
    return Stream.concat(Stream.of(Aspect.METADATA), meaningless(copies.any()).stream())
        .anyMatch(aspect -> copies.verdict(aspect).needsHeal());
  }

  /** Changes under another aspect's lock also set times, so it checks that none came between. */
  static void copyTimes(SetLink link, Gfid file, int source, List<Integer> sinks) {
    Iatt copied = Iatt.NONE;
    for (int i = 0; i < TIME_ATTEMPTS; i++) {
      Iatt now = ((Body.Attributes) link.call(source, new Fop.Stat(file, Fop.NO_FD))).file();
      if (now.mtime().equals(copied.mtime()) && now.ctime().equals(copied.ctime())) {
        return;
      }
      link.callEach(sinks, new Fop.Setattr(file, Fop.NO_FD, now, TIMES));
      copied = now;
    }
  }

  Outcome run() {
    try (var _ = SetLock.whole(link, file, Aspect.METADATA)) {
      Copies copies = Copies.of(link, file).everywhere();
      if (!copies.canHeal(Aspect.METADATA)) {
        return Outcome.DEFERRED;
      }
      Verdict verdict = copies.verdict(Aspect.METADATA);
      if (verdict.sources().isEmpty()) {
        return Outcome.SPLIT_BRAIN;
      }
      if (verdict.needsHeal()) {
        int source = copies.best(verdict.sources(), Comparator.comparing(Iatt::ctime));
        copy(
            copies,
            source,
            verdict.dirty()
                ? link.allBut(source)
                : verdict.sinks().stream().filter(copies::has).toList());
        copies.absolve(Aspect.METADATA, List.of(source));
      }
      if (link.absent().isEmpty()) {
        meaningless(copies.any()).forEach(aspect -> copies.absolve(aspect, List.of()));
      }
      return Outcome.HEALED;
    }
  }

  /** The owner comes first, since a change of it drops a file's capabilities. */
  private void copy(Copies copies, int source, List<Integer> sinks) {
    Iatt attributes = copies.on(source).file();
    Dict wanted = xattrs(source);
    link.callEach(
        sinks,
        new Fop.Setattr(
            file, Fop.NO_FD, attributes, Fop.Setattr.UID | Fop.Setattr.GID | Fop.Setattr.MODE));
    for (int sink : sinks) {
      Dict present = xattrs(sink);
      present.keys().stream()
          .filter(name -> !wanted.has(name))
          .forEach(name -> link.call(sink, new Fop.Removexattr(file, Fop.NO_FD, name)));
      wanted
          .entries()
          .forEach(
              (name, value) -> {
                if (!value.bytes().equals(present.bytes(name))) {
                  link.call(
                      sink, new Fop.Setxattr(file, Fop.NO_FD, Dict.EMPTY.with(name, value), 0));
                }
              });
    }
    // Where the content is in question, its own heal sets the times, and a choice may rest on them.
    Aspect content = attributes.isDirectory() ? Aspect.ENTRY : Aspect.DATA;
    if (!copies.verdict(content).needsHeal()
        || !(attributes.isDirectory() || attributes.isRegular())) {
      copyTimes(link, file, source, sinks);
    }
    if (attributes.isDirectory() || attributes.isRegular()) {
      link.callEach(sinks, new Fop.Fsync(file, Fop.ANONYMOUS_FD, false, attributes.isDirectory()));
    }
  }

  private Dict xattrs(int replica) {
    Map<String, Value> xattrs =
        new HashMap<>(
            ((Body.Xattrs) link.call(replica, new Fop.Getxattr(file, Fop.NO_FD, "")))
                .xattrs()
                .entries());
    xattrs
        .keySet()
        .removeIf(name -> name.startsWith(Changelog.PREFIX) || name.equals(Keys.SELINUX_LABEL));
    return Dict.wrap(xattrs);
  }

  /** Counters that no other heal of such a file would ever clear. */
  private static List<Aspect> meaningless(Iatt file) {
    if (file.isDirectory()) {
      return List.of();
    }
    return file.isRegular() ? List.of(Aspect.ENTRY) : List.of(Aspect.DATA, Aspect.ENTRY);
  }
}
