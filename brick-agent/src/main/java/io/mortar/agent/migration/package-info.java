/** The layer that keeps clients working while, and after, their files move between bricks. */
@NullMarked
package io.mortar.agent.migration;

import org.jspecify.annotations.NullMarked;
