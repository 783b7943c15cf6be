/** How replicate records which copies of a file are behind, and what follows from it. */
@NullMarked
package io.mortar.protocol.afr;

import org.jspecify.annotations.NullMarked;
