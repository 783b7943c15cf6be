/** One running brick: its layers, built from its volfile, and what they run on. */
@NullMarked
package io.mortar.agent.brick;

import org.jspecify.annotations.NullMarked;
