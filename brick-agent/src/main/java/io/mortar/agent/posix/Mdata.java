package io.mortar.agent.posix;

import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Times;
import io.mortar.protocol.rpc.Credential;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A file's times as clients see them: by their clocks, so that all bricks agree. */
record Mdata(Instant ctime, Instant mtime, Instant atime) {
  private static final byte VERSION = 1;
  private static final int ENCODED_BYTES = 57;

  static Mdata of(Stat stat) {
    return new Mdata(stat.ctime(), stat.mtime(), stat.atime());
  }

  /** Null if the xattr is absent or not understood. */
  static @Nullable Mdata decode(@Nullable Bytes xattr) {
    if (xattr == null || xattr.length() != ENCODED_BYTES || xattr.array()[0] != VERSION) {
      return null;
    }
    ByteBuffer in = ByteBuffer.wrap(xattr.array()).position(1 + Long.BYTES);
    return new Mdata(time(in), time(in), time(in));
  }

  Bytes encode() {
    ByteBuffer out = ByteBuffer.allocate(ENCODED_BYTES).put(VERSION).putLong(0);
    for (Instant time : List.of(ctime, mtime, atime)) {
      out.putLong(time.getEpochSecond()).putLong(time.getNano());
    }
    return Bytes.wrap(out.array());
  }

  /**
   * A change that arrives out of order turns no time back; the newest replaces even a future mtime.
   */
  Mdata after(Stamp stamp) {
    Instant time = stamp.time();
    boolean newest = !time.isBefore(ctime);
    return new Mdata(
        stamp.sets(Credential.SET_CTIME) ? later(ctime, time) : ctime,
        stamp.sets(Credential.SET_MTIME) && (newest || time.isAfter(mtime)) ? time : mtime,
        stamp.sets(Credential.SET_ATIME) ? later(atime, time) : atime);
  }

  Mdata latest(Mdata other) {
    return new Mdata(
        later(ctime, other.ctime), later(mtime, other.mtime), later(atime, other.atime));
  }

  private static Instant later(Instant a, Instant b) {
    return a.isAfter(b) ? a : b;
  }

  private static Instant time(ByteBuffer in) {
    return Times.of(in.getLong(), in.getLong());
  }
}
