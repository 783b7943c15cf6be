package io.mortar.protocol;

import java.util.List;
import java.util.Optional;

/**
 * Runs a {@code mortar} command inside the daemon, whose JVM is warm. The CLI provides it as a
 * service, so that neither module depends on the other.
 */
public interface CommandHost {
  record Outcome(int exitStatus, Bytes out, Bytes err) {}

  /** Empty, with nothing done, for a command that needs a process of its own. */
  Optional<Outcome> run(StateFiles state, String user, List<String> words);
}
