/** Amounts and names as people type them. */
@NullMarked
package io.mortar.protocol.text;

import org.jspecify.annotations.NullMarked;
