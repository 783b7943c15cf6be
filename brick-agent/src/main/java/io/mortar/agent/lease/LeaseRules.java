package io.mortar.agent.lease;

import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.LeaseType;
import java.util.List;

/** What each type of lease promises, and what follows from that. */
final class LeaseRules {
  static final List<LeaseType> STRONGEST_FIRST =
      List.of(
          LeaseType.OPEN_EXCLUSIVE,
          LeaseType.EXCLUSIVE,
          LeaseType.OPEN_SHARED,
          LeaseType.SHARED,
          LeaseType.DIRECTORY,
          LeaseType.METADATA);

  private LeaseRules() {}

  /** The kinds of {@link Access} that no other holder has without a recall. */
  static int guarded(LeaseType type) {
    return switch (type) {
      case NONE -> Access.NONE;
      case SHARED -> Access.WRITE;
      case EXCLUSIVE -> Access.READ | Access.WRITE;
      case OPEN_SHARED -> Access.WRITE | Access.PATH;
      case OPEN_EXCLUSIVE -> Access.READ | Access.WRITE | Access.PATH;
      case DIRECTORY -> Access.ENTRIES;
      case METADATA -> Access.ATTRIBUTES;
    };
  }

  static boolean breaks(int access, LeaseType type) {
    return (guarded(type) & access) != 0;
  }

  /** Whether two holders cannot have these side by side. */
  static boolean conflict(LeaseType one, LeaseType other) {
    return breaks(cached(one), other) || breaks(cached(other), one);
  }

  /** Whether {@code held} promises all that {@code wanted} does. */
  static boolean covers(LeaseType held, LeaseType wanted) {
    return (guarded(wanted) & ~guarded(held)) == 0;
  }

  /** The strongest type that one of those held covers, and that outlives the access. */
  static LeaseType mayKeep(List<LeaseType> held, int access) {
    return STRONGEST_FIRST.stream()
        .filter(type -> !breaks(access, type) && held.stream().anyMatch(h -> covers(h, type)))
        .findFirst()
        .orElse(LeaseType.NONE);
  }

  /** Zero, or why a file with these {@link Iatt#type} bits cannot have such a lease. */
  static int misfit(LeaseType type, int fileType) {
    if (type == LeaseType.METADATA) {
      return 0;
    }
    if (type == LeaseType.DIRECTORY) {
      return fileType == Iatt.DIRECTORY ? 0 : Errno.ENOTDIR;
    }
    return switch (fileType) {
      case Iatt.REGULAR -> 0;
      case Iatt.DIRECTORY -> Errno.EISDIR;
      default -> Errno.EINVAL;
    };
  }

  /** What a holder may do in its cache, unseen by the brick. */
  private static int cached(LeaseType type) {
    return switch (type) {
      case SHARED, OPEN_SHARED -> Access.READ;
      case EXCLUSIVE, OPEN_EXCLUSIVE -> Access.READ | Access.WRITE | Access.ATTRIBUTES;
      case NONE, DIRECTORY, METADATA -> Access.NONE;
    };
  }
}
