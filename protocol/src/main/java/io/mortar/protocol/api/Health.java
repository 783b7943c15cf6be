package io.mortar.protocol.api;

/** {@code agentReady} is true once the local agent answers and has applied the current state. */
public record Health(long pid, boolean agentReady) {}
