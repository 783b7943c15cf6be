/**
 * Self-heal: makes the copies of a file in a replica set the same again, as a trusted client of its
 * bricks.
 */
@NullMarked
package io.mortar.agent.heal;

import org.jspecify.annotations.NullMarked;
