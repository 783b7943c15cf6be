/** One handle on a running brick, for what works across its layers. */
@NullMarked
package io.mortar.agent.parts;

import org.jspecify.annotations.NullMarked;
