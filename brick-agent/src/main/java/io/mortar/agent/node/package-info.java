/** A node's desired state, and the bricks that run because of it. */
@NullMarked
package io.mortar.agent.node;

import org.jspecify.annotations.NullMarked;
