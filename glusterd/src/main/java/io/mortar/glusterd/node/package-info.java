/** The links to the agents, which keep each at the current revision. */
@NullMarked
package io.mortar.glusterd.node;

import org.jspecify.annotations.NullMarked;
