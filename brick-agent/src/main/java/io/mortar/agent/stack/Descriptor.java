package io.mortar.agent.stack;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.OpenFlags;

/**
 * A client's open of a file. It is a record, not a kernel descriptor, so it can follow the file to
 * another brick and outlive a restart.
 *
 * @param number unique in the cluster
 * @param leaseId that of the open; writes lose theirs on the way
 * @param subvolume the brick that the client opened it on, as the client names it
 * @param graph the client's graph that it belongs to
 */
public record Descriptor(
    long number,
    Client client,
    Gfid file,
    int flags,
    boolean directory,
    LeaseId leaseId,
    String subvolume,
    int graph) {
  /**
   * In the flags: the client has none for this descriptor, and reopens it as if for reading. That
   * is how NFS-Ganesha creates files, which it then writes.
   */
  public static final int FLAGLESS = 1 << 30;

  /** The fop that opens it again, with no side effect on the file. */
  public Fop reopen() {
    return directory ? new Fop.Opendir(file) : new Fop.Open(file, reopenFlags());
  }

  public boolean mayWrite() {
    return OpenFlags.writes(flags) || OpenFlags.has(flags, FLAGLESS);
  }

  public Fop release() {
    return new Fop.Release(file, number, directory);
  }

  /** Whether a reopen, which names only a file and flags, could stand for either. */
  public boolean resembles(Descriptor other) {
    return client == other.client
        && file.equals(other.file)
        && directory == other.directory
        && reopenFlags() == other.reopenFlags();
  }

  public Descriptor with(int otherFlags, LeaseId otherId) {
    return new Descriptor(number, client, file, otherFlags, directory, otherId, subvolume, graph);
  }

  public Descriptor on(Gfid otherFile) {
    return new Descriptor(number, client, otherFile, flags, directory, leaseId, subvolume, graph);
  }

  private int reopenFlags() {
    return OpenFlags.has(flags, FLAGLESS) ? 0 : flags & ~OpenFlags.FIRST_OPEN_ONLY;
  }
}
