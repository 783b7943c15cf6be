/** The record of which files replicas may disagree on, kept as GlusterFS keeps it. */
@NullMarked
package io.mortar.agent.index;

import org.jspecify.annotations.NullMarked;
