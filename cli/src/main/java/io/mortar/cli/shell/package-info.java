/** The interactive shell. */
@NullMarked
package io.mortar.cli.shell;

import org.jspecify.annotations.NullMarked;
