/** The agent's well-known port: client volfiles, and the daemon's way in. */
@NullMarked
package io.mortar.agent.volfile;

import org.jspecify.annotations.NullMarked;
