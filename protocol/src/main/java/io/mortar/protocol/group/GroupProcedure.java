package io.mortar.protocol.group;

import java.util.List;
import java.util.Optional;

/**
 * The procedures of the group program, each numbered by its place here. A call is the cluster token
 * and some bytes; an answer is a flag of success, and some bytes or the reason.
 */
public enum GroupProcedure {
  /** Answered with a {@link Greeting}. */
  GREET,
  /** A {@link Relayed.Request}, answered with a {@link Relayed.Answer}. */
  RELAY,
  JOIN,
  LEAVE,
  REQUEST_VOTE,
  APPEND_ENTRIES,
  INSTALL_SNAPSHOT,
  START_ELECTION;

  private static final List<GroupProcedure> ALL = List.of(values());

  public static Optional<GroupProcedure> of(int number) {
    return number >= 0 && number < ALL.size() ? Optional.of(ALL.get(number)) : Optional.empty();
  }

  int number() {
    return ALL.indexOf(this);
  }
}
