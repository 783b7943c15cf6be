package io.mortar.protocol.rpc;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Times;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.time.Instant;
import java.util.List;

/**
 * Who makes a call.
 *
 * @param pid negative for GlusterFS's own housekeeping
 * @param timeFlags which times a change sets to {@code time}
 * @param owner the lock owner, for lk and flush alike
 */
public record Credential(
    int pid, int uid, int gid, List<Integer> groups, Bytes owner, int timeFlags, Instant time) {
  public static final int SET_CTIME = 1;
  public static final int SET_MTIME = 2;
  public static final int SET_ATIME = 4;
  public static final int SET_PARENT_CTIME = 8;
  public static final int SET_PARENT_MTIME = 16;

  public static final int REBALANCE_PID = -3;
  public static final int SELF_HEAL_PID = -6;
  public static final Credential ROOT = root(0);
  public static final Credential REBALANCE = root(REBALANCE_PID);

  private static final int FLAVOUR_NONE = 0;
  private static final int FLAVOUR_V2 = 390039;
  private static final int FLAVOUR_V3 = 390040;
  private static final int BODY_BYTES_MAX = 400;
  private static final int NOBODY_ID = 65534;
  private static final Credential NOBODY =
      new Credential(0, NOBODY_ID, NOBODY_ID, List.of(), Bytes.EMPTY, 0, Instant.EPOCH);

  public static Credential root(int pid) {
    return new Credential(pid, 0, 0, List.of(), Bytes.EMPTY, 0, Instant.EPOCH);
  }

  public Credential withOwner(Bytes newOwner) {
    return new Credential(pid, uid, gid, groups, newOwner, timeFlags, time);
  }

  /** Another user's, with no claim to be housekeeping. */
  public Credential as(int newUid, int newGid, List<Integer> newGroups) {
    return new Credential(Math.max(pid, 0), newUid, newGid, newGroups, owner, timeFlags, time);
  }

  public Credential withoutTimes() {
    return new Credential(pid, uid, gid, groups, owner, 0, time);
  }

  public boolean isInternal() {
    return pid < 0;
  }

  public boolean sets(int timeFlag) {
    return (timeFlags & timeFlag) != 0;
  }

  /** Reads the flavour and its body. */
  public static Credential read(XdrReader header) {
    int flavour = header.int32();
    Bytes body = header.opaque();
    if (flavour == FLAVOUR_NONE) {
      return NOBODY;
    }
    if ((flavour != FLAVOUR_V2 && flavour != FLAVOUR_V3) || body.length() > BODY_BYTES_MAX) {
      throw new XdrException(
          "a credential of flavour " + flavour + " and " + body.length() + " bytes");
    }
    var in = new XdrReader(body);
    int pid = in.int32();
    int uid = in.int32();
    int gid = in.int32();
    int timeFlags = 0;
    Instant time = Instant.EPOCH;
    if (flavour == FLAVOUR_V3) {
      timeFlags = in.int32();
      long nanos = in.uint32();
      time = Times.of(in.int64(), nanos);
    }
    return new Credential(pid, uid, gid, in.list(XdrReader::int32), in.opaque(), timeFlags, time);
  }

  public void write(XdrWriter header) {
    header
        .int32(FLAVOUR_V3)
        .sized(
            0,
            out ->
                out.int32(pid)
                    .int32(uid)
                    .int32(gid)
                    .int32(timeFlags)
                    .int32(time.getNano())
                    .int64(time.getEpochSecond())
                    .list(groups, (group, _) -> out.int32(group))
                    .opaque(owner));
  }
}
