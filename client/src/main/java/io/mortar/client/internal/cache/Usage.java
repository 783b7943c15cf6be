package io.mortar.client.internal.cache;

/** How well a cache has served, and the memory that it is charged with now. */
public record Usage(long hits, long misses, long bytes, long limitBytes) {}
