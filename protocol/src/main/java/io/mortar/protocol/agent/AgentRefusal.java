package io.mortar.protocol.agent;

/** An agent declined a request and changed nothing. The message names the cause and the fix. */
public final class AgentRefusal extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public AgentRefusal(String message) {
    super(message);
  }
}
