package io.mortar.agent.sys;

import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets an event loop try work that usually needs no disk. Meanwhile only the system calls that the
 * kernel answers from memory are made; any other throws {@link WouldWait}, and so must whatever
 * would wait for another thread. The work must change nothing before its last such step, since it
 * is then done anew on a thread that may wait.
 */
public final class NoWait {
  /** Not a failure, so nothing that turns failures into replies may catch it. */
  public static final class WouldWait extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private WouldWait() {
      super(null, null, false, false);
    }
  }

  private NoWait() {}

  /**
   * The work's result, or null if it would have waited.
   *
   * @param closer closes the descriptors that the work gives up, since a close can be slow
   */
  public static <T> @Nullable T attempt(Executor closer, Supplier<T> work) {
    Scratch scratch = Scratch.get();
    scratch.closer = closer;
    try {
      return work.get();
    } catch (WouldWait _) {
      return null;
    } finally {
      scratch.closer = null;
    }
  }

  public static boolean isOn() {
    return !Scratch.get().mayWait();
  }

  /** Goes before a step that may wait: it ends an {@link #attempt}, and otherwise does nothing. */
  public static void beforeWaiting() {
    beforeWaiting(Scratch.get());
  }

  static void beforeWaiting(Scratch scratch) {
    if (!scratch.mayWait()) {
      throw new WouldWait();
    }
  }
}
