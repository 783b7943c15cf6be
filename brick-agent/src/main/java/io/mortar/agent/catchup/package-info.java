/**
 * Lock and lease heal: a brick takes from its replicas what clients did while they could not reach
 * it.
 */
@NullMarked
package io.mortar.agent.catchup;

import org.jspecify.annotations.NullMarked;
