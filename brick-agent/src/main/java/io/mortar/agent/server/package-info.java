/** The top of a brick: connections, sessions and descriptors. */
@NullMarked
package io.mortar.agent.server;

import org.jspecify.annotations.NullMarked;
