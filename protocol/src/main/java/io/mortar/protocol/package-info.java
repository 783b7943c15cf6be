/** Values that every part of Mortar shares. */
@NullMarked
package io.mortar.protocol;

import org.jspecify.annotations.NullMarked;
