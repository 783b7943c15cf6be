package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;

/** A name in a directory. */
public record Name(Gfid parent, Bytes name) {
  public static Name read(XdrReader in) {
    return new Name(in.gfid(), in.opaque());
  }

  public void write(XdrWriter out) {
    out.gfid(parent).opaque(name);
  }
}
