package io.mortar.glusterd.layout;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.Layout;

/** Plans a directory's layout. It returns {@code old} itself to change nothing. */
public interface LayoutRule {
  Layout plan(Layout old, Shares shares, Gfid directory);
}
