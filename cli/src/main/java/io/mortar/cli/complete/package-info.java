/** What may be typed next, for Mortar's shell and for bash, zsh and fish. */
@NullMarked
package io.mortar.cli.complete;

import org.jspecify.annotations.NullMarked;
