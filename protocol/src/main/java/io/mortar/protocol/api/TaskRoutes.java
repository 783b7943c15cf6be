package io.mortar.protocol.api;

import static io.mortar.protocol.api.Route.Method.GET;
import static io.mortar.protocol.api.Route.Method.POST;

/**
 * The routes that rebalance and remove-brick have in common.
 *
 * @param start Starts the task.
 * @param plan Walks the volume, and says what starting would move and whether it fits.
 * @param status Shows the latest task's progress.
 * @param pause Pauses the task.
 * @param resume Goes on from where the task was paused, stopped or failed.
 * @param stop Stops the task.
 * @param failures Lists the files that failed or were skipped.
 * @param retry Runs the ended task again on just its failed and skipped files.
 */
public record TaskRoutes(
    Route<Tasks.Start, TaskStatus> start,
    Route<Tasks.Start, Tasks.Plan> plan,
    Route<Tasks.Target, TaskStatus> status,
    Route<Tasks.Target, TaskStatus> pause,
    Route<Tasks.Target, TaskStatus> resume,
    Route<Tasks.Target, TaskStatus> stop,
    Route<Tasks.FailureQuery, Tasks.Failures> failures,
    Route<Tasks.Target, TaskStatus> retry) {

  static TaskRoutes under(String base) {
    return new TaskRoutes(
        new Route<>(POST, base + "/start", Tasks.Start.class, TaskStatus.class),
        new Route<>(POST, base + "/plan", Tasks.Start.class, Tasks.Plan.class),
        new Route<>(GET, base, Tasks.Target.class, TaskStatus.class),
        control(base + "/pause"),
        control(base + "/resume"),
        control(base + "/stop"),
        new Route<>(GET, base + "/failures", Tasks.FailureQuery.class, Tasks.Failures.class),
        control(base + "/failures/retry"));
  }

  private static Route<Tasks.Target, TaskStatus> control(String template) {
    return new Route<>(POST, template, Tasks.Target.class, TaskStatus.class);
  }
}
