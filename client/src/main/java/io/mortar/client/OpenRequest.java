package io.mortar.client;

import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.OpenFlags;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the options of an open add up to. */
record OpenRequest(int flags, int permissions, @Nullable LeaseId leaseId, boolean followsSymlink) {
  private static final int PERMISSIONS_DEFAULT = 0644;

  static OpenRequest of(OpenOption... options) {
    List<OpenOption> given = List.of(options);
    boolean writes =
        given.contains(StandardOpenOption.WRITE) || given.contains(StandardOpenOption.APPEND);
    boolean reads = given.contains(StandardOpenOption.READ);
    int flags =
        writes ? (reads ? OpenFlags.READ_WRITE : OpenFlags.WRITE_ONLY) : OpenFlags.READ_ONLY;
    int permissions = PERMISSIONS_DEFAULT;
    LeaseId leaseId = null;
    for (OpenOption option : given) {
      switch (option) {
        case StandardOpenOption.READ,
            StandardOpenOption.WRITE,
            StandardOpenOption.SPARSE,
            LinkOption.NOFOLLOW_LINKS -> {}
        case StandardOpenOption.APPEND -> flags |= OpenFlags.APPEND;
        case StandardOpenOption.TRUNCATE_EXISTING -> flags |= writes ? OpenFlags.TRUNCATE : 0;
        case StandardOpenOption.CREATE -> flags |= OpenFlags.CREATE;
        case StandardOpenOption.CREATE_NEW -> flags |= OpenFlags.CREATE | OpenFlags.EXCLUSIVE;
        case StandardOpenOption.SYNC, StandardOpenOption.DSYNC -> flags |= OpenFlags.SYNC;
        case FileOption.NonBlocking _ -> flags |= OpenFlags.NONBLOCK;
        case FileOption.Permissions(int bits) -> permissions = bits & Iatt.PERMISSION_MASK;
        case FileOption.Leaseholder(LeaseId id) -> leaseId = id;
        default ->
            throw new UnsupportedOperationException("a volume cannot open a file with " + option);
      }
    }
    boolean follows =
        !given.contains(LinkOption.NOFOLLOW_LINKS) && !OpenFlags.has(flags, OpenFlags.EXCLUSIVE);
    return new OpenRequest(flags, permissions, leaseId, follows);
  }

  boolean has(int flag) {
    return OpenFlags.has(flags, flag);
  }
}
