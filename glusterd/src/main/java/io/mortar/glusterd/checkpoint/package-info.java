/**
 * A task's progress and its backlog, in the store, so that memory stays flat and a crash loses no
 * place.
 */
@NullMarked
package io.mortar.glusterd.checkpoint;

import org.jspecify.annotations.NullMarked;
