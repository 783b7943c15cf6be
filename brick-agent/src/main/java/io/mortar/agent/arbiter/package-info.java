/** The replica that votes without holding data. */
@NullMarked
package io.mortar.agent.arbiter;

import org.jspecify.annotations.NullMarked;
