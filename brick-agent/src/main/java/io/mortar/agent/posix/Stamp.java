package io.mortar.agent.posix;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.rpc.Credential;
import java.time.Instant;

/** Which of a file's times a call sets, and to what. */
record Stamp(int flags, Instant time) {
  /** A change of attributes, xattrs or names. */
  static Stamp changed(Call call) {
    return of(call, Credential.SET_CTIME);
  }

  /** A change of data, or of a directory's entries. */
  static Stamp modified(Call call) {
    return of(call, Credential.SET_CTIME | Credential.SET_MTIME);
  }

  /** Reading counts only if the client asks for it. */
  static Stamp accessed(Call call) {
    return of(call, call.credential().timeFlags() & Credential.SET_ATIME);
  }

  boolean sets(int flag) {
    return (flags & flag) != 0;
  }

  /**
   * Housekeeping sets no time unless it says so, and a client that sends no time gets the brick's.
   */
  private static Stamp of(Call call, int flags) {
    Credential credential = call.credential();
    boolean housekeeping = credential.isInternal() || call.xdata().has(Keys.INTERNAL_FOP);
    return new Stamp(
        housekeeping && credential.timeFlags() == 0 ? 0 : flags,
        credential.time().equals(Instant.EPOCH) ? Instant.now() : credential.time());
  }
}
