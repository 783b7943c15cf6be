/** Tests on real processes, started through the launchers as a user starts them. */
@NullMarked
package io.mortar.e2e;

import org.jspecify.annotations.NullMarked;
