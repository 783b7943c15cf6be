/**
 * A volume's directories and files, as the daemon sees them through its own connections to the
 * bricks.
 */
@NullMarked
package io.mortar.glusterd.namespace;

import org.jspecify.annotations.NullMarked;
