package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.util.Optional;

/**
 * What one subvolume has of a name or a gfid: the file, a link file, or its copy of a directory.
 */
record Copy(Subvolume child, Iatt file, Dict xattrs) {
  /** What a lookup or a listing must ask for to make one. The values are size hints. */
  static final Dict WANTED =
      Dict.EMPTY.with(Keys.LAYOUT, 16).with(Keys.LINK_TO, 256).with(Keys.MDS, 4);

  static Optional<Copy> of(Subvolume child, Reply lookup) {
    return lookup.body() instanceof Body.Found found
        ? Optional.of(new Copy(child, found.file(), lookup.xdata()))
        : Optional.empty();
  }

  Gfid gfid() {
    return file.gfid();
  }

  boolean isSameAs(Optional<Copy> other) {
    return other.filter(copy -> copy.child.equals(child) && copy.gfid().equals(gfid())).isPresent();
  }

  boolean isLink() {
    return file.hasLinkFileMode() && xattrs.has(Keys.LINK_TO);
  }
}
