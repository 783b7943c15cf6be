package io.mortar.agent.disk;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DictCodec;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.List;

/**
 * All of a file but its data.
 *
 * @param attributes as the file system has them, without the override of the mdata xattr
 * @param xattrs by their wire names, ACLs and mdata included; not the gfid and gfid2path ones
 * @param names empty for a file that was unlinked while open
 * @param symlinkTarget empty unless it is a symlink
 */
public record FileImage(Iatt attributes, Dict xattrs, List<Name> names, Bytes symlinkTarget) {
  public Gfid file() {
    return attributes.gfid();
  }

  public boolean isLinkFile() {
    return attributes.hasLinkFileMode() && xattrs.has(Keys.LINK_TO);
  }

  public static FileImage read(XdrReader in) {
    return new FileImage(Iatt.read(in), DictCodec.read(in), in.list(Name::read), in.opaque());
  }

  public void write(XdrWriter out) {
    attributes.write(out);
    DictCodec.write(xattrs, out);
    out.list(names, Name::write).opaque(symlinkTarget);
  }
}
