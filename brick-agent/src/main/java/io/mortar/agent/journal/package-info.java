/** The record of locks, leases and descriptors that lets them outlive the agent's process. */
@NullMarked
package io.mortar.agent.journal;

import org.jspecify.annotations.NullMarked;
