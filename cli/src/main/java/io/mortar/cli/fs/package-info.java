/** {@code fs}: uses a volume through the Java client, with nothing mounted. */
@NullMarked
package io.mortar.cli.fs;

import org.jspecify.annotations.NullMarked;
