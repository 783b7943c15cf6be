/**
 * The terms on which clients get a volume: read-only, with squashed identities, or only a
 * subdirectory.
 */
@NullMarked
package io.mortar.agent.export;

import org.jspecify.annotations.NullMarked;
