package io.mortar.protocol.api;

/**
 * The state of the cluster, for callers without a token. A daemon whose store has failed answers
 * 503 instead.
 *
 * @param agentReady the local agent answers and has applied the current state
 * @param nodesUp every node of the pool answers
 * @param bricksUp every brick of every started volume serves
 * @param hasLeader the daemon is a single one, or knows the leader of its group
 */
public record Health(
    long pid, boolean agentReady, boolean nodesUp, boolean bricksUp, boolean hasLeader) {}
