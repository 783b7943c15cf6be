/** Generates volfiles and the agents' desired state. The same input gives the same text. */
@NullMarked
package io.mortar.glusterd.volfile;

import org.jspecify.annotations.NullMarked;
