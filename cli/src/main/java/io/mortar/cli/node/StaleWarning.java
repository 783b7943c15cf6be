package io.mortar.cli.node;

import io.mortar.cli.output.Output;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Says that answers may be out of date, though not for each of a command's calls. */
final class StaleWarning implements AutoCloseable {
  private static final Duration REPEAT_AFTER = Duration.ofSeconds(10);

  private @Nullable Long givenAt;

  void give(Output output) {
    long now = System.nanoTime();
    if (givenAt == null || now - givenAt > REPEAT_AFTER.toNanos()) {
      givenAt = now;
      output.note(
          "warning: The daemons have no leader, so this may be out of date; see 'daemon list'.");
    }
  }

  @Override
  public void close() {}
}
