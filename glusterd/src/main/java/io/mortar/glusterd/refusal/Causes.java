package io.mortar.glusterd.refusal;

import java.util.Objects;

/** Libraries wrap a failure many times, and only the innermost says what to repair. */
public final class Causes {
  private Causes() {}

  public static Throwable root(Throwable failure) {
    Throwable cause = failure.getCause();
    return cause == null ? failure : root(cause);
  }

  public static String rootMessage(Throwable failure) {
    Throwable root = root(failure);
    return Objects.requireNonNullElse(root.getMessage(), root.toString());
  }
}
