/**
 * Runs real bricks, but for their disks, on a simulated clock and network. Start at {@code
 * Simulation}.
 */
@NullMarked
package io.mortar.agent.simulation;

import org.jspecify.annotations.NullMarked;
