package io.mortar.agent.lease;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.OpenFlags;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a call does to files, as far as leases care. The kinds are bits, so that a check allocates
 * nothing; their values are in the journal.
 */
final class Access {
  static final int NONE = 0;
  static final int READ = 1;
  static final int WRITE = 2;
  static final int ATTRIBUTES = 4;
  static final int ENTRIES = 8;

  /** A directory above the file is renamed. */
  static final int PATH = 16;

  static final int ALL = READ | WRITE | ATTRIBUTES | ENTRIES | PATH;

  private static final int CHANGE = WRITE | ATTRIBUTES;
  private static final int REMOVAL = CHANGE | ENTRIES;

  /** A directory's times change with its entries. */
  private static final int ENTRY_CHANGE = ENTRIES | ATTRIBUTES;

  /** What a client's translators record in passing, even in the middle of a lookup. */
  private static final List<String> BOOKKEEPING_XATTRS =
      List.of(Keys.LAYOUT, Changelog.PREFIX, "trusted.ec.", Keys.SET_MDATA);

  private Access() {}

  /** What a descriptor with these flags may do. */
  static int ofOpen(int flags) {
    if (OpenFlags.has(flags, OpenFlags.PATH)) {
      return NONE;
    }
    return OpenFlags.writes(flags) ? READ | WRITE : READ;
  }

  /** What the call does to {@link Call#file}. */
  static int onItsFile(Call call) {
    if (isHousekeeper(call.session())) {
      return NONE;
    }
    return switch (call.fop()) {
      case Fop.Read _ -> READ;
      case Fop.Write _, Fop.Truncate _, Fop.Fallocate _, Fop.Discard _, Fop.Zerofill _ -> CHANGE;
      case Fop.Open open ->
          ofOpen(open.flags()) | (OpenFlags.has(open.flags(), OpenFlags.TRUNCATE) ? CHANGE : NONE);
      case Fop.Lk lk -> ofLock(lk);
      case Fop.Setattr _, Fop.Link _, Fop.Rename _ -> CHANGE;
      case Fop.Unlink _ -> onlyRemovesLinkFile(call) ? NONE : REMOVAL;
      case Fop.Rmdir _ -> REMOVAL;
      case Fop.Setxattr set -> ofXattrs(set.xattrs().keys());
      case Fop.Xattrop update -> ofXattrs(update.xattrs().keys());
      case Fop.Removexattr remove ->
          ofXattrs(remove.name().isEmpty() ? call.xdata().keys() : Set.of(remove.name()));
      default -> NONE;
    };
  }

  /** What the call does to any file, leaving {@link #PATH} aside. */
  static int on(Call call, Gfid file) {
    int access = file.equals(call.file()) ? onItsFile(call) : NONE;
    if (!changesNames(call.fop()) || isHousekeeper(call.session())) {
      return access;
    }
    if (file.equals(call.replaced().gfid())) {
      access |= REMOVAL;
    }
    if (call.fop() instanceof Fop.Create create
        && file.equals(call.xdata().gfid(Keys.GFID_REQUEST))) {
      access |= ofOpen(create.flags());
    }
    if (call.fop().parents().contains(file) && !tendsLinkFile(call)) {
      access |= ENTRY_CHANGE;
    }
    return access;
  }

  /** The existing files that the call touches; the one that it is about comes first. */
  static List<Gfid> files(Call call) {
    return Stream.concat(
            Stream.of(call.file(), call.replaced().gfid()), call.fop().parents().stream())
        .filter(file -> !file.isNone())
        .distinct()
        .toList();
  }

  static boolean changesNames(Fop fop) {
    return fop instanceof Fop.Link || (fop instanceof Fop.OnName && !(fop instanceof Fop.Lookup));
  }

  /** Whether it puts an existing file, and all below it, on a new path. */
  static boolean givesNewPath(Fop fop) {
    return fop instanceof Fop.Rename || fop instanceof Fop.Link;
  }

  static boolean renamesDirectory(Call call) {
    return call.fop() instanceof Fop.Rename && call.named().isDirectory();
  }

  static boolean waitsForLock(Fop fop) {
    return fop instanceof Fop.Lk lk && lk.command() == Flock.Command.WAIT;
  }

  static boolean isNonBlocking(Call call) {
    Descriptor descriptor = call.descriptor();
    int flags = descriptor == null ? 0 : descriptor.flags();
    return switch (call.fop()) {
      case Fop.Lk lk -> lk.command() == Flock.Command.TRY;
      case Fop.Open open -> OpenFlags.has(open.flags(), OpenFlags.NONBLOCK);
      case Fop.Read read -> OpenFlags.has(flags | read.flags(), OpenFlags.NONBLOCK);
      case Fop.Write write -> OpenFlags.has(flags | write.flags(), OpenFlags.NONBLOCK);
      default -> OpenFlags.has(flags, OpenFlags.NONBLOCK);
    };
  }

  /** Only the cluster token makes a housekeeper: any client can send a negative pid or a mark. */
  static boolean isHousekeeper(@Nullable Session session) {
    return session != null && session.isTrusted() && !session.isRelayed();
  }

  /** Whether the call is this holder's own. One without an id is that of all its client's. */
  static boolean isBy(Call call, Client client, LeaseId id) {
    if (call.client() != client) {
      return false;
    }
    LeaseId carried = LeaseId.in(call.xdata());
    if (!carried.isNone()) {
      return carried.equals(id);
    }
    Descriptor descriptor = call.descriptor();
    return descriptor == null || isBy(descriptor, client, id);
  }

  static boolean isBy(Descriptor descriptor, Client client, LeaseId id) {
    return descriptor.client() == client
        && (descriptor.leaseId().isNone() || descriptor.leaseId().equals(id));
  }

  /** The id that the call carries, or else that of its descriptor. */
  static LeaseId leaseId(Call call) {
    LeaseId carried = LeaseId.in(call.xdata());
    Descriptor descriptor = call.descriptor();
    return carried.isNone() && descriptor != null ? descriptor.leaseId() : carried;
  }

  private static int ofLock(Fop.Lk lk) {
    if (lk.command() == Flock.Command.GET) {
      return NONE;
    }
    return switch (lk.lock().type()) {
      case READ -> READ;
      case WRITE -> WRITE;
      case UNLOCK -> NONE;
    };
  }

  private static int ofXattrs(Set<String> names) {
    boolean bookkeeping =
        names.stream().allMatch(name -> BOOKKEEPING_XATTRS.stream().anyMatch(name::startsWith));
    return bookkeeping ? NONE : ATTRIBUTES;
  }

  /**
   * Judged by what the call can do, not by its internal-fop mark alone: distribute also marks the
   * link and the unlink with which it renames a user's file.
   */
  private static boolean tendsLinkFile(Call call) {
    return switch (call.fop()) {
      case Fop.Mknod mknod ->
          call.xdata().has(Keys.LINK_TO)
              && mknod.mode() == (Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS);
      case Fop.Unlink _ ->
          onlyRemovesLinkFile(call)
              || (call.xdata().has(Keys.INTERNAL_FOP)
                  && call.named().hasLinkFileMode()
                  && call.named().size() == 0);
      default -> false;
    };
  }

  /** The disk refuses such an unlink of any other file. */
  private static boolean onlyRemovesLinkFile(Call call) {
    return call.xdata().number(Keys.ONLY_IF_LINK_FILE, 0) == 1;
  }
}
