package io.mortar.cli.api;

import io.mortar.cli.command.Context;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.VolumeInfo;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Tells the user of trouble in the cluster that an answer shows, whichever command asked.
 *
 * @param context null if there is no user to tell
 */
record Warnings(@Nullable Context context) {
  private static final Duration REPEAT_AFTER = Duration.ofSeconds(10);

  void give(Object answer, boolean stale) {
    if (context == null) {
      return;
    }
    if (stale && context.resource(StaleTimer.class, StaleTimer::new).restartIfDue()) {
      context
          .output()
          .note(
              "warning: The daemons have no leader, so this may be out of date; see 'daemon"
                  + " list'.");
    }
    if (answer instanceof VolumeInfo volume) {
      for (Options.Warning warning : volume.warnings()) {
        if (warning.code().equals(Options.Warning.NODE_BEHIND)) {
          context.output().note("warning: " + warning.detail());
        }
      }
    }
  }

  /** Keeps that warning from coming for each of a command's calls. */
  private static final class StaleTimer implements AutoCloseable {
    private @Nullable Long givenAt;

    boolean restartIfDue() {
      long now = System.nanoTime();
      if (givenAt != null && now - givenAt <= REPEAT_AFTER.toNanos()) {
        return false;
      }
      givenAt = now;
      return true;
    }

    @Override
    public void close() {}
  }
}
