/** How a command is declared, matched to the words that were typed, and run. */
@NullMarked
package io.mortar.cli.command;

import org.jspecify.annotations.NullMarked;
