package io.mortar.protocol.fop;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.Times;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.time.Instant;
import java.util.List;

/** A file's attributes. {@code mode} holds the type and the permission bits. */
public record Iatt(
    Gfid gfid,
    int mode,
    int nlink,
    int uid,
    int gid,
    long size,
    long blocks,
    int blockSize,
    long device,
    long rdev,
    Instant atime,
    Instant mtime,
    Instant ctime) {
  /** The unit of {@code blocks}. */
  public static final int BLOCK_BYTES = 512;

  public static final int TYPE_MASK = 0170000;
  public static final int REGULAR = 0100000;
  public static final int DIRECTORY = 0040000;
  public static final int SYMLINK = 0120000;
  public static final int PERMISSION_MASK = 07777;

  /** The permission bits of a link file, which points at the brick that has the data. */
  public static final int LINK_FILE_PERMISSIONS = 01000;

  public static final Iatt NONE =
      new Iatt(Gfid.NONE, 0, 0, 0, 0, 0, 0, 0, 0, 0, Instant.EPOCH, Instant.EPOCH, Instant.EPOCH);

  /** The valid fields: type, mode, nlink, uid, gid, three times, ino, size, blocks and gfid. */
  private static final long VALID_FIELDS = 0x17ff;

  public int type() {
    return mode & TYPE_MASK;
  }

  public int permissions() {
    return mode & PERMISSION_MASK;
  }

  public boolean isDirectory() {
    return type() == DIRECTORY;
  }

  public boolean isRegular() {
    return type() == REGULAR;
  }

  public boolean isSymlink() {
    return type() == SYMLINK;
  }

  /** True of a link file, and of a user's file with that mode: only a link file has the xattr. */
  public boolean hasLinkFileMode() {
    return isRegular() && permissions() == LINK_FILE_PERMISSIONS;
  }

  public Iatt withGfid(Gfid newGfid) {
    return new Iatt(
        newGfid, mode, nlink, uid, gid, size, blocks, blockSize, device, rdev, atime, mtime, ctime);
  }

  public Iatt withMode(int newMode) {
    return new Iatt(
        gfid, newMode, nlink, uid, gid, size, blocks, blockSize, device, rdev, atime, mtime, ctime);
  }

  public Iatt withSize(long newSize) {
    return new Iatt(
        gfid, mode, nlink, uid, gid, newSize, blocks, blockSize, device, rdev, atime, mtime, ctime);
  }

  public Iatt withTimes(Instant newMtime, Instant newCtime) {
    return new Iatt(
        gfid, mode, nlink, uid, gid, size, blocks, blockSize, device, rdev, atime, newMtime,
        newCtime);
  }

  public Iatt emptied() {
    return new Iatt(
        gfid, mode, nlink, uid, gid, 0, 0, blockSize, device, rdev, atime, mtime, ctime);
  }

  public static Iatt read(XdrReader in) {
    Gfid gfid = in.gfid();
    in.skip(2 * Long.BYTES); // valid fields, ino
    long device = in.int64();
    long rdev = in.int64();
    long size = in.int64();
    long blocks = in.int64();
    in.skip(2 * Long.BYTES); // chattr bits and their mask
    long[] seconds = {in.int64(), in.int64(), in.int64(), in.int64()};
    Instant atime = Times.of(seconds[0], in.uint32());
    Instant mtime = Times.of(seconds[1], in.uint32());
    Instant ctime = Times.of(seconds[2], in.uint32());
    in.int32(); // birth time
    int nlink = in.int32();
    int uid = in.int32();
    int gid = in.int32();
    int blockSize = in.int32();
    return new Iatt(
        gfid,
        in.int32(),
        nlink,
        uid,
        gid,
        size,
        blocks,
        blockSize,
        device,
        rdev,
        atime,
        mtime,
        ctime);
  }

  public void write(XdrWriter out) {
    out.gfid(gfid)
        .int64(type() == 0 ? 0 : VALID_FIELDS)
        .int64(gfid.low())
        .int64(device)
        .int64(rdev)
        .int64(size)
        .int64(blocks)
        .int64(0)
        .int64(0);
    out.int64(atime.getEpochSecond())
        .int64(mtime.getEpochSecond())
        .int64(ctime.getEpochSecond())
        .int64(0);
    out.int32(atime.getNano()).int32(mtime.getNano()).int32(ctime.getNano()).int32(0);
    out.int32(nlink).int32(uid).int32(gid).int32(blockSize).int32(mode);
  }

  /** The older form, which callbacks still use. */
  static Iatt readOld(XdrReader in) {
    Gfid gfid = in.gfid();
    in.int64(); // ino
    long device = in.int64();
    int mode = in.int32();
    int nlink = in.int32();
    int uid = in.int32();
    int gid = in.int32();
    long rdev = in.int64();
    long size = in.int64();
    int blockSize = in.int32();
    return new Iatt(
        gfid,
        mode,
        nlink,
        uid,
        gid,
        size,
        in.int64(),
        blockSize,
        device,
        rdev,
        Times.of(in.uint32(), in.uint32()),
        Times.of(in.uint32(), in.uint32()),
        Times.of(in.uint32(), in.uint32()));
  }

  void writeOld(XdrWriter out) {
    out.gfid(gfid)
        .int64(gfid.low())
        .int64(device)
        .int32(mode)
        .int32(nlink)
        .int32(uid)
        .int32(gid)
        .int64(rdev)
        .int64(size)
        .int32(blockSize)
        .int64(blocks);
    for (Instant time : List.of(atime, mtime, ctime)) {
      out.int32((int) time.getEpochSecond()).int32(time.getNano());
    }
  }
}
