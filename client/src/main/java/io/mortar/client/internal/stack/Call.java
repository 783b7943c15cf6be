package io.mortar.client.internal.stack;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.rpc.Credential;

/** A fop on its way down the client's layers. */
public record Call(Credential credential, Fop fop, Dict xdata) {
  /** The pid by which bricks know distribute's own housekeeping. */
  private static final int HOUSEKEEPING_PID = -4;

  private static final Credential HOUSEKEEPING = Credential.root(HOUSEKEEPING_PID);

  /** A call that the client makes for itself, as root. */
  public static Call housekeeping(Fop fop) {
    return new Call(HOUSEKEEPING, fop, Dict.EMPTY);
  }

  public Call with(Credential newCredential) {
    return new Call(newCredential, fop, xdata);
  }

  public Call with(Fop newFop) {
    return new Call(credential, newFop, xdata);
  }

  public Call with(Dict newXdata) {
    return new Call(credential, fop, newXdata);
  }

  /** The descriptor that the fop names; negative if it names none that was opened. */
  public long fd() {
    return fop instanceof Fop.OnFile onFile ? onFile.fd() : Fop.NO_FD;
  }

  /** The same call on another descriptor. */
  public Call withFd(long fd) {
    return with(
        switch (fop) {
          case Fop.Stat f -> new Fop.Stat(f.file(), fd);
          case Fop.Read f -> new Fop.Read(f.file(), fd, f.offset(), f.size(), f.flags());
          case Fop.Write f -> new Fop.Write(f.file(), fd, f.offset(), f.data(), f.flags());
          case Fop.Truncate f -> new Fop.Truncate(f.file(), fd, f.size());
          case Fop.Flush f -> new Fop.Flush(f.file(), fd);
          case Fop.Fsync f -> new Fop.Fsync(f.file(), fd, f.dataOnly(), f.directory());
          case Fop.Release f -> new Fop.Release(f.file(), fd, f.directory());
          case Fop.Readdir f -> new Fop.Readdir(f.file(), fd, f.offset(), f.size(), f.plus());
          case Fop.Getxattr f -> new Fop.Getxattr(f.file(), fd, f.name());
          case Fop.Setxattr f -> new Fop.Setxattr(f.file(), fd, f.xattrs(), f.flags());
          case Fop.Lk f -> new Fop.Lk(f.file(), fd, f.command(), f.lock());
          default ->
              throw new IllegalArgumentException(Procedure.of(fop) + " is not sent by descriptor");
        });
  }

  /** For an open or a create that gave {@code file}: the open that gets it again, unharmed. */
  public Call reopening(Gfid file) {
    int once = OpenFlags.CREATE | OpenFlags.EXCLUSIVE | OpenFlags.TRUNCATE | OpenFlags.NONBLOCK;
    Fop again =
        switch (fop) {
          case Fop.Open open -> new Fop.Open(file, open.flags() & ~once);
          case Fop.Create create -> new Fop.Open(file, create.flags() & ~once);
          default -> fop;
        };
    LeaseId id = LeaseId.in(xdata);
    // As root, since an open file stays usable whatever becomes of its permissions.
    return new Call(
        Credential.root(credential.pid()),
        again,
        id.isNone() ? Dict.EMPTY : Dict.EMPTY.with(Keys.LEASE_ID, id.bytes()));
  }
}
