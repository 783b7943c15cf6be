/** What the daemon asks of an agent. Requests travel as JSON in RPC calls to the volfile port. */
@NullMarked
package io.mortar.protocol.agent;

import org.jspecify.annotations.NullMarked;
