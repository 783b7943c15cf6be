/** The entry point of {@code mortar}, and the list of its commands. */
@NullMarked
package io.mortar.cli;

import org.jspecify.annotations.NullMarked;
