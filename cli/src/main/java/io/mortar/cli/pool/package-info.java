/** The commands that add, show and remove nodes. */
@NullMarked
package io.mortar.cli.pool;

import org.jspecify.annotations.NullMarked;
