package io.mortar.glusterd.checkpoint;

import io.mortar.glusterd.namespace.Entry;

/** A file that is to go from one brick to another, each by its number. */
public record Move(Entry file, int source, int target) {}
