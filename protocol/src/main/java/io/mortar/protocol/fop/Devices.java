package io.mortar.protocol.fop;

/**
 * A device's number: mknod takes the C library's {@code dev_t}, while {@link Iatt#rdev} has the
 * major number in its upper half and the minor in its lower.
 */
public final class Devices {
  private Devices() {}

  public static long toDevT(long rdev) {
    long major = rdev >>> 32;
    long minor = rdev & 0xffff_ffffL;
    return ((major & ~0xfffL) << 32)
        | ((major & 0xfff) << 8)
        | ((minor & ~0xffL) << 12)
        | (minor & 0xff);
  }

  public static long toRdev(long devT) {
    long major = ((devT >>> 32) & 0xffff_f000L) | ((devT >>> 8) & 0xfff);
    long minor = ((devT >>> 12) & 0xffff_ff00L) | (devT & 0xff);
    return (major << 32) | minor;
  }
}
