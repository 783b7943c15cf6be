/** The daemon's requests to the agent. */
@NullMarked
package io.mortar.agent.control;

import org.jspecify.annotations.NullMarked;
