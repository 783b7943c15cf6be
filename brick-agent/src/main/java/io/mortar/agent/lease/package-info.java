/** Leases: who holds them, which fops break them, and how they are recalled. */
@NullMarked
package io.mortar.agent.lease;

import org.jspecify.annotations.NullMarked;
