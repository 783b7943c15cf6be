package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.checkpoint.Progress;
import io.mortar.protocol.api.TaskStatus;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** A task's run time, and its rate over the last half minute. */
final class Meter {
  private static final long WINDOW_MILLIS = 30_000;
  private static final long SAMPLE_MILLIS = 1000;

  private record Sample(long runtimeMillis, long files, long bytes) {}

  private final Deque<Sample> samples = new ArrayDeque<>();
  private long earlierMillis;
  private @Nullable Long startedNanos;

  /** Counts the time for which other daemons ran the task. */
  synchronized void catchUp(Progress progress) {
    if (samples.isEmpty() || (startedNanos == null && progress.runtimeMillis() > earlierMillis)) {
      earlierMillis = progress.runtimeMillis();
      samples.clear();
      samples.add(new Sample(earlierMillis, progress.total().files(), progress.total().bytes()));
    }
  }

  synchronized void start(long nowNanos) {
    startedNanos = nowNanos;
  }

  synchronized void stop(long nowNanos) {
    earlierMillis = runtimeMillis(nowNanos);
    startedNanos = null;
  }

  synchronized long runtimeMillis(long nowNanos) {
    return earlierMillis + (startedNanos == null ? 0 : (nowNanos - startedNanos) / 1_000_000);
  }

  /** The rate is since the last time that somebody asked before the window, or since the start. */
  synchronized TaskStatus.Estimate estimate(Progress progress, boolean underWay, long nowNanos) {
    var now =
        new Sample(runtimeMillis(nowNanos), progress.total().files(), progress.total().bytes());
    if (now.runtimeMillis() - samples.getLast().runtimeMillis() >= SAMPLE_MILLIS) {
      samples.addLast(now);
    }
    Sample since = samples.removeFirst();
    while (!samples.isEmpty()
        && now.runtimeMillis() - samples.getFirst().runtimeMillis() >= WINDOW_MILLIS) {
      since = samples.removeFirst();
    }
    samples.addFirst(since);
    if (!underWay) {
      since = new Sample(0, 0, 0);
    }
    double seconds = Math.max(1, now.runtimeMillis() - since.runtimeMillis()) / 1000.0;
    double filesPerSecond = (now.files() - since.files()) / seconds;
    double bytesPerSecond = (now.bytes() - since.bytes()) / seconds;
    Long secondsLeft =
        underWay && filesPerSecond > 0
            ? Long.valueOf(
                (long)
                    Math.ceil(
                        Math.max(
                            progress.pendingFiles() / filesPerSecond,
                            bytesPerSecond > 0 ? progress.pendingBytes() / bytesPerSecond : 0)))
            : null;
    boolean counting =
        underWay
            && (progress.round().passes() == 0
                || progress.round().stage() != Progress.Stage.MOVING);
    return new TaskStatus.Estimate(
        now.files() + progress.pendingFiles(),
        now.bytes() + progress.pendingBytes(),
        counting,
        filesPerSecond,
        bytesPerSecond,
        secondsLeft);
  }
}
