package io.mortar.cli.task;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Units;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.Tasks;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** {@code --wait}: follows a task to its end, through a restart of the daemon if need be. */
final class TaskWait {
  private static final Duration POLL = Duration.ofMillis(250);
  private static final Duration LINE_INTERVAL = Duration.ofSeconds(5);
  private static final Duration ABSENCE_MAX = Duration.ofMinutes(5);

  private final Context context;
  private final Job job;
  private final boolean bar;
  private long nextLineNanos = System.nanoTime();
  private @Nullable String problemShown;

  TaskWait(Context context, Job job) {
    this.context = context;
    this.job = job;
    this.bar = context.output().format() == Format.TEXT && context.output().isTerminal();
  }

  /** Prints the last status, and fails unless the task did all that it was meant to. */
  void untilEnd(TaskStatus first) throws IOException, InterruptedException {
    TaskStatus task = first;
    try {
      while (task.state().isUnderWay()) {
        show(task);
        task = next(task);
      }
    } finally {
      clearBar();
    }
    Optional<String> shortfall = shortfall(task);
    if (shortfall.isEmpty()) {
      context.print(TaskReports.status(job, task, context.output()));
      return;
    }
    if (context.output().format() == Format.TEXT) {
      context.print(TaskReports.bareStatus(job, task, context.output()));
    }
    throw new Failure("TASK_INCOMPLETE", shortfall.get());
  }

  /** A skipped file may stay in a rebalance, but it keeps a drained brick from leaving. */
  private Optional<String> shortfall(TaskStatus task) {
    if (task.state() != TaskStatus.State.COMPLETED) {
      return Optional.of(
          "The task ended as '"
              + task.statusText()
              + "'"
              + (task.problem() == null ? "." : ": " + task.problem()));
    }
    long stayed = task.totals().failures() + (job == Job.DRAIN ? task.totals().skipped() : 0);
    return stayed == 0
        ? Optional.empty()
        : Optional.of(
            Units.count(stayed, "file")
                + " did not move; see '"
                + job.spelled(task)
                + " failures'.");
  }

  private TaskStatus next(TaskStatus task) throws IOException, InterruptedException {
    long deadline = System.nanoTime() + ABSENCE_MAX.toNanos();
    while (true) {
      Thread.sleep(POLL);
      try {
        TaskStatus now =
            Daemon.of(context)
                .call(job.routes().status(), task.volume(), new Tasks.Target(task.bricks()));
        if (!now.id().equals(task.id())) {
          throw new Failure(
              "Task " + task.id() + " has ended and another has begun, so its outcome is unknown.");
        }
        return now;
      } catch (Failure failure) {
        if (!Daemon.isAway(failure) || System.nanoTime() - deadline > 0) {
          throw failure;
        }
        showProblem(
            "The daemon is away; waiting up to " + ABSENCE_MAX.toMinutes() + " minutes for it.");
      }
    }
  }

  private void show(TaskStatus task) {
    showProblem(task.problem());
    if (bar) {
      context.output().redraw(Progress.bar(task));
    } else if (context.output().format() == Format.TEXT && System.nanoTime() - nextLineNanos >= 0) {
      nextLineNanos = System.nanoTime() + LINE_INTERVAL.toNanos();
      context.print(Report.message(Progress.line(task)));
    }
  }

  private void showProblem(@Nullable String problem) {
    if (problem != null && !problem.equals(problemShown)) {
      clearBar();
      context.output().note(problem);
    }
    problemShown = problem;
  }

  private void clearBar() {
    if (bar) {
      context.output().redraw("");
    }
  }
}
