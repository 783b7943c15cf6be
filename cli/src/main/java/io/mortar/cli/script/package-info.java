/** Commands read from a file or from standard input. */
@NullMarked
package io.mortar.cli.script;

import org.jspecify.annotations.NullMarked;
