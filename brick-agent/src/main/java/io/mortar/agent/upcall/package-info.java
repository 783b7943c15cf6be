/** Tells clients when another has changed a file that they may have cached. */
@NullMarked
package io.mortar.agent.upcall;

import org.jspecify.annotations.NullMarked;
