package io.mortar.agent.control;

import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.agent.DesiredState;

/** Which of the daemons' requests an agent obeys. */
final class TermRules {
  private TermRules() {}

  /** Refuses the orders of a daemon that has been deposed, and may not know it yet. */
  static void check(ControlWire.Received received, DesiredState applied) {
    // Only a daemon in office makes revisions, though after a restore it counts its term anew.
    boolean isCurrentState =
        received.request() instanceof AgentRequest.Apply(DesiredState state)
            && received.term() != ControlWire.NO_TERM
            && state.revision() >= applied.revision();
    if (received.term() < applied.term() && !isCurrentState && !received.request().onlyAsks()) {
      throw new AgentRefusal(
          "Another daemon leads now, and this one's order was not carried out. Try again.");
    }
  }
}
