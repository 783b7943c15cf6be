/** What the agent needs from a brick's directory besides fops. */
@NullMarked
package io.mortar.agent.disk;

import org.jspecify.annotations.NullMarked;
