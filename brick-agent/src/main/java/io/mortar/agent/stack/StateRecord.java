package io.mortar.agent.stack;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;

/** One of a {@link StateKeeper}'s records, marked with its keeper. */
public record StateRecord(int tag, Bytes content) {
  public static StateRecord read(XdrReader in) {
    return new StateRecord(in.int32(), in.opaque());
  }

  public void write(XdrWriter out) {
    out.int32(tag).opaque(content);
  }
}
