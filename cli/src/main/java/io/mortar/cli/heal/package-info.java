/** The commands that show and steer self-heal. */
@NullMarked
package io.mortar.cli.heal;

import org.jspecify.annotations.NullMarked;
