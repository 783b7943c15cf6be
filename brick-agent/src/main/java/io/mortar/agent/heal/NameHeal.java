package io.mortar.agent.heal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Devices;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Makes one name the same on all replicas. The caller holds its lock.
 *
 * <p>A file that was renamed keeps its inode on the stale replica, which may have the only good
 * copy of its data: it gets its new name before it loses the old one.
 *
 * @param authorities the replicas whose names count; a name that any of them has is kept
 * @param created takes each file that a replica lacked, and now has empty
 */
record NameHeal(SetLink link, List<Integer> authorities, Consumer<Gfid> created) {
  /** With its gfid, the name of a file whose old name is needed before it has a new one. */
  private static final String SHELVED = ".mortar-heal-";

  private static final Set<String> DOTS = Set.of(".", "..");
  private static final int PATH_BYTES_MAX = 4096;
  private static final int MODE_WITHOUT_SET_ID = ~06000;

  /** Whether the authorities have different files under the name, or one directory under two. */
  boolean isSplit(Name name, Copies copies, boolean allChanged) {
    List<Integer> holders = holders(name, copies);
    if (!copies.areOneFile(holders)) {
      return true;
    }
    if (!allChanged || holders.isEmpty() || !copies.on(holders.getFirst()).file().isDirectory()) {
      return false;
    }
    Copies directory = Copies.of(link, copies.on(holders.getFirst()).file().gfid());
    return authorities.stream().anyMatch(replica -> !copies.has(replica) && directory.has(replica));
  }

  /** False if a part of it has to wait for the heal of another directory. */
  boolean run(Name name, Copies copies) {
    List<Integer> holders = holders(name, copies);
    if (holders.isEmpty()) {
      return copies.found().keySet().stream()
          .filter(replica -> !remove(replica, name) && !bringBack(replica, name, copies))
          .toList()
          .isEmpty();
    }
    int source = holders.getFirst();
    boolean whole = true;
    for (int replica : link.allBut(source)) {
      if (copies.has(replica) && copies.areOneFile(List.of(source, replica))) {
        continue;
      }
      if (copies.has(replica) && !remove(replica, name)) {
        link.call(
            replica,
            new Fop.Rename(name, new Name(name.parent(), shelfName(copies.on(replica).file()))));
        whole = false;
      }
      add(replica, name, copies.on(source), holders);
    }
    return whole;
  }

  /** A directory that was removed on one side and filled on the other comes back, as in a merge. */
  private boolean bringBack(int holder, Name name, Copies copies) {
    if (!leadsToUnseenNames(holder, copies.on(holder).file().gfid())) {
      return false;
    }
    for (int replica : link.allBut(holder)) {
      if (!Copies.of(link, name).has(replica)) {
        add(replica, name, copies.on(holder), List.of(holder));
      }
    }
    return true;
  }

  private boolean leadsToUnseenNames(int replica, Gfid file) {
    Copies copies = Copies.of(link, file);
    // One that an authority still has was renamed, and waits for its new name.
    if (!copies.has(replica)
        || !copies.on(replica).file().isDirectory()
        || authorities.stream().anyMatch(copies::has)) {
      return false;
    }
    return hasUnseenNames(replica, copies)
        || link.list(replica, file).entrySet().stream()
            .anyMatch(
                child ->
                    !DOTS.contains(child.getKey().latin1())
                        && leadsToUnseenNames(replica, child.getValue()));
  }

  private List<Integer> holders(Name name, Copies copies) {
    return authorities.stream()
        .filter(
            replica ->
                copies.has(replica) && !name.name().equals(shelfName(copies.on(replica).file())))
        .toList();
  }

  private void add(int replica, Name name, Copies.Copy model, List<Integer> holders) {
    Iatt file = model.file();
    if (!Copies.of(link, file.gfid()).has(replica)) {
      // First, or a crash would leave an empty file that nobody blames.
      Counters missing = missing(name, file, holders);
      link.blame(holders, file.gfid(), List.of(replica), missing);
      Dict xdata = Dict.EMPTY.with(Keys.GFID_REQUEST, new Value.Uuid(file.gfid()));
      Bytes linkTo = model.xdata().bytes(Keys.LINK_TO);
      link.ask(
              replica,
              making(name, file, holders.getFirst()),
              linkTo == null ? xdata : xdata.with(Keys.LINK_TO, linkTo))
          .expect(Body.class);
      // Empty copies can be a quorum, and must not pass for good ones while the holders are away.
      link.blame(List.of(replica), file.gfid(), List.of(replica), missing);
      created.accept(file.gfid());
    } else if (file.isDirectory()) {
      Reply moved =
          link.ask(replica, new Fop.Rename(nameOf(replica, file.gfid()), name), Dict.EMPTY);
      if (!moved.ok()) {
        // EINVAL: its new parent is still below it here, and must move first.
        throw new FopException(moved.failedWith(Errno.EINVAL) ? Errno.EAGAIN : moved.errno());
      }
    } else {
      link.call(replica, new Fop.Link(file.gfid(), name));
    }
  }

  /** A create that reached the arbiter alone was never acknowledged, so no data is missing. */
  private Counters missing(Name name, Iatt file, List<Integer> holders) {
    boolean interrupted =
        file.isRegular()
            && holders.stream().allMatch(link.replicas()::isArbiter)
            && Copies.of(link, name.parent()).verdict(Aspect.ENTRY).sinks().isEmpty();
    return interrupted ? Counters.of(Aspect.METADATA, 1) : Counters.ofMissing(file);
  }

  /** The file is root's until its metadata is healed. */
  private Fop making(Name name, Iatt file, int source) {
    int mode = file.mode() & MODE_WITHOUT_SET_ID;
    if (file.isDirectory()) {
      return new Fop.Mkdir(name, mode, 0);
    }
    if (file.isSymlink()) {
      return new Fop.Symlink(
          name,
          ((Body.Target) link.call(source, new Fop.Readlink(file.gfid(), PATH_BYTES_MAX))).path(),
          0);
    }
    return new Fop.Mknod(name, Devices.toDevT(file.rdev()), mode, 0);
  }

  private Name nameOf(int replica, Gfid directory) {
    Gfid parent = link.list(replica, directory).getOrDefault(Bytes.latin1(".."), Gfid.NONE);
    return link.list(replica, parent).entrySet().stream()
        .filter(entry -> entry.getValue().equals(directory) && !entry.getKey().latin1().equals("."))
        .map(entry -> new Name(parent, entry.getKey()))
        .findFirst()
        .orElseThrow(() -> new FopException(Errno.ESTALE));
  }

  /** Leaves, with the directories above it, whatever still exists and has no other name here. */
  private boolean remove(int replica, Name name) {
    Iatt file = ((Body.Found) link.call(replica, new Fop.Lookup(name, Gfid.NONE))).file();
    // Or two heals could each take the other's name for the one that stays.
    try (var _ = SetLock.healingData(link, file.gfid())) {
      Copies copies = Copies.of(link, file.gfid());
      boolean exists =
          authorities.stream()
              .anyMatch(
                  other ->
                      other != replica
                          && copies.has(other)
                          && copies.on(other).file().nlink() > 0
                          && copies.on(other).file().type() == file.type());
      if (exists
          && (file.isDirectory()
              || !copies.has(replica)
              || copies.on(replica).file().nlink() <= 1)) {
        return false;
      }
      if (file.isDirectory() && (hasUnseenNames(replica, copies) || !empty(replica, file.gfid()))) {
        return false;
      }
      link.call(replica, file.isDirectory() ? new Fop.Rmdir(name, 0) : new Fop.Unlink(name, 0));
      return true;
    }
  }

  /** Those that removed the directory had missed names in it, whose only copies are here. */
  private boolean hasUnseenNames(int replica, Copies directory) {
    return directory.has(replica)
        && authorities.stream()
            .allMatch(
                other ->
                    other != replica && directory.on(replica).log().missed(other, Aspect.ENTRY) > 0)
        && link.list(replica, directory.on(replica).file().gfid()).size() > DOTS.size();
  }

  private boolean empty(int replica, Gfid directory) {
    boolean emptied = true;
    for (Bytes child : link.list(replica, directory).keySet()) {
      if (!DOTS.contains(child.latin1())) {
        emptied &= remove(replica, new Name(directory, child));
      }
    }
    return emptied;
  }

  private static Bytes shelfName(Iatt file) {
    return Bytes.latin1(SHELVED + file.gfid());
  }
}
