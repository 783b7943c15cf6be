package io.mortar.protocol.api;

/** The request of a route that takes nothing. */
public record None() {}
