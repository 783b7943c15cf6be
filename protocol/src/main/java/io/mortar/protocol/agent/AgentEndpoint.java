package io.mortar.protocol.agent;

import java.util.UUID;

/** Where an agent listens. {@code nodeId} never changes for one state directory. */
public record AgentEndpoint(UUID nodeId, String host, int port, long pid) {}
