package io.mortar.agent.posix;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.rpc.Credential;
import java.time.Instant;

/**
 * Which of a file's times a call sets, and to what.
 *
 * @param dated whether the time is the client's
 */
record Stamp(int flags, Instant time, boolean dated) {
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

  /**
   * Stock clients send no time with a setxattr or a discard. By their own clocks, replicas would
   * disagree, and the file would seem to change from one stat to the next; so all take the smallest
   * step from the last change.
   */
  Stamp alikeOnReplicas(Iatt before) {
    return dated ? this : new Stamp(flags, before.ctime().plusNanos(1), false);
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
    boolean dated = !credential.time().equals(Instant.EPOCH);
    return new Stamp(
        housekeeping && credential.timeFlags() == 0 ? 0 : flags,
        dated ? credential.time() : Instant.now(),
        dated);
  }
}
