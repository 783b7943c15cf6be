package io.mortar.agent.posix;

import java.util.function.Supplier;
import org.slf4j.LoggerFactory;

/** Undoes a step if the work after it fails. */
final class Cleanup {
  private Cleanup() {}

  static <T> T onFailure(Runnable undo, Supplier<T> work) {
    try {
      return work.get();
    } catch (RuntimeException e) {
      try {
        undo.run();
      } catch (RuntimeException also) {
        LoggerFactory.getLogger(Cleanup.class)
            .warn(
                "Could not undo a step that failed with \"{}\": {}",
                e.getMessage(),
                also.getMessage());
      }
      throw e;
    }
  }

  static void ifFails(Runnable undo, Runnable work) {
    onFailure(
        undo,
        () -> {
          work.run();
          return true;
        });
  }
}
