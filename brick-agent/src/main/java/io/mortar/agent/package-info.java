/** The brick agent: one process that serves a node's volfiles and bricks. */
@NullMarked
package io.mortar.agent;

import org.jspecify.annotations.NullMarked;
