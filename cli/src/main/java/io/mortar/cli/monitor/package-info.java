/** {@code volume profile} and {@code volume top}. */
@NullMarked
package io.mortar.cli.monitor;

import org.jspecify.annotations.NullMarked;
