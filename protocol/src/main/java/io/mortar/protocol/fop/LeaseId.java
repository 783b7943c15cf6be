package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;

/** The 128 bits by which a client tells its own applications' leases apart. */
public record LeaseId(long high, long low) {
  public static final LeaseId NONE = new LeaseId(0, 0);

  /** The id that a fop carries, or {@link #NONE}. */
  public static LeaseId in(Dict xdata) {
    return xdata.leaseId();
  }

  public static LeaseId read(XdrReader in) {
    return new LeaseId(in.int64(), in.int64());
  }

  public void write(XdrWriter out) {
    out.int64(high).int64(low);
  }

  public boolean isNone() {
    return high == 0 && low == 0;
  }

  public Bytes bytes() {
    return new Gfid(high, low).bytes();
  }

  @Override
  public String toString() {
    return bytes().hex();
  }
}
