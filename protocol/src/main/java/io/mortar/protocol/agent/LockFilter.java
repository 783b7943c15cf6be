package io.mortar.protocol.agent;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Which locks to clear; a null part matches all. A range matches what it overlaps. */
public record LockFilter(
    boolean granted,
    boolean waiting,
    Set<LockInfo.Kind> kinds,
    @Nullable String client,
    @Nullable Long start,
    @Nullable Long length,
    @Nullable String name) {}
