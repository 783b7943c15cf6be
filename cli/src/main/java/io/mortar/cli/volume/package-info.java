/** Commands that make, configure and show volumes, in gluster's words. */
@NullMarked
package io.mortar.cli.volume;

import org.jspecify.annotations.NullMarked;
