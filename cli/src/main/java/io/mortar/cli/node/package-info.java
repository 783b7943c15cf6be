/** Starts and stops this machine's daemon and agent. */
@NullMarked
package io.mortar.cli.node;

import org.jspecify.annotations.NullMarked;
