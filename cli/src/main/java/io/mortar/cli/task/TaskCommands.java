package io.mortar.cli.task;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Report;
import io.mortar.cli.volume.BrickList;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.Tasks;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The commands that a rebalance and a drain share, and how each starts. */
public final class TaskCommands {
  private static final Option WAIT =
      Option.flag("--wait", "Show progress until the task ends, and exit with its outcome.");
  private static final Option SUBTREE =
      new Option("--path", "DIRECTORY", "Only this directory of the volume and what is below it.");

  private final Job job;

  private TaskCommands(Job job) {
    this.job = job;
  }

  public static List<Command> rebalance() {
    var commands = new TaskCommands(Job.REBALANCE);
    return Stream.of(commands.rebalanceStarts(), commands.controls())
        .flatMap(List::stream)
        .toList();
  }

  public static List<Command> removeBrick() {
    var commands = new TaskCommands(Job.DRAIN);
    return Stream.of(commands.drainStarts(), commands.controls(), CommitCommands.all())
        .flatMap(List::stream)
        .toList();
  }

  private List<Command> rebalanceStarts() {
    return List.of(
        job.command(
                "start [force]",
                "Spreads the files over the bricks; with force, onto nearly full ones too.",
                this::start)
            .with(SUBTREE, WAIT),
        job.command(
                "fix-layout start",
                "Spreads new files over the bricks, and moves none.",
                this::start)
            .with(SUBTREE, WAIT),
        job.command(
                "plan [force]",
                "Shows what a rebalance would move, and whether it fits.",
                this::plan)
            .with(SUBTREE));
  }

  private List<Command> drainStarts() {
    return List.of(
        job.command("start", "Moves all files off the bricks.", this::start).with(WAIT),
        job.command("plan", "Shows what a drain would move, and whether it fits.", this::plan));
  }

  private List<Command> controls() {
    return List.of(
        job.command(
                "status", "Shows how far the task is, its rate and the time left.", this::status)
            .with(WAIT),
        job.command(
            "pause",
            "Holds the task where it is.",
            (context, arguments) -> control(context, arguments, "pause", job.routes().pause())),
        job.command(
                "resume",
                "Goes on with a paused task.",
                (context, arguments) ->
                    control(context, arguments, "resume", job.routes().resume()))
            .with(WAIT),
        job.command(
            "stop", "Ends the task; files that have moved stay where they are.", this::stop),
        job.command("failures", "Lists the files that stayed, and why.", this::failures),
        job.command(
                "failures retry",
                "Tries just those files again.",
                (context, arguments) ->
                    control(context, arguments, "failures retry", job.routes().retry()))
            .with(WAIT));
  }

  private void start(Context context, Arguments arguments)
      throws IOException, InterruptedException {
    TaskStatus task =
        Daemon.of(context)
            .call(job.routes().start(), arguments.get("VOL"), request(context, arguments));
    conclude(context, arguments, task, TaskReports.started(job, task));
  }

  private void control(
      Context context, Arguments arguments, String verb, Route<Tasks.Target, TaskStatus> route)
      throws IOException, InterruptedException {
    TaskStatus task = call(context, arguments, route);
    conclude(context, arguments, task, TaskReports.controlled(job, verb, task, context.output()));
  }

  private void status(Context context, Arguments arguments)
      throws IOException, InterruptedException {
    TaskStatus task = call(context, arguments, job.routes().status());
    if (arguments.has(WAIT.name())) {
      new TaskWait(context, job).untilEnd(task);
    } else {
      context.print(TaskReports.status(job, task, context.output()));
    }
  }

  private void stop(Context context, Arguments arguments) throws IOException {
    context.print(
        TaskReports.stopped(job, call(context, arguments, job.routes().stop()), context.output()));
  }

  /** With {@code --wait}, a parser gets one document: the last. */
  private void conclude(Context context, Arguments arguments, TaskStatus task, Report accepted)
      throws IOException, InterruptedException {
    boolean waits = arguments.has(WAIT.name());
    if (!waits || context.output().format() == Format.TEXT) {
      context.print(accepted);
    }
    if (waits) {
      new TaskWait(context, job).untilEnd(task);
    }
  }

  private void plan(Context context, Arguments arguments) throws IOException {
    Tasks.Plan plan =
        Daemon.of(context)
            .patiently()
            .call(job.routes().plan(), arguments.get("VOL"), request(context, arguments));
    context.print(TaskReports.plan(plan, context.output().columns()));
  }

  private void failures(Context context, Arguments arguments) throws IOException {
    List<Tasks.Failure> rows = new ArrayList<>();
    long total = 0;
    Long next = 0L;
    while (next != null) {
      Tasks.Failures page =
          Daemon.of(context)
              .call(
                  job.routes().failures(),
                  arguments.get("VOL"),
                  new Tasks.FailureQuery(BrickList.of(arguments).bricks(), next, 0));
      rows.addAll(page.rows());
      total = page.total();
      next = page.next();
    }
    context.print(
        TaskReports.failures(new Tasks.Failures(rows, total, null), context.output().columns()));
    if (total > rows.size()) {
      context
          .output()
          .remark(
              "Showing " + rows.size() + " of " + total + "; 'failures retry' covers them all.");
    }
  }

  private static TaskStatus call(
      Context context, Arguments arguments, Route<Tasks.Target, TaskStatus> route)
      throws IOException {
    return Daemon.of(context)
        .call(route, arguments.get("VOL"), new Tasks.Target(BrickList.of(arguments).bricks()));
  }

  private static Tasks.Start request(Context context, Arguments arguments) throws IOException {
    BrickList list = BrickList.of(arguments);
    if (list.changesReplicas(context, arguments.get("VOL"))) {
      throw new Failure(
          "INVALID_REPLICA_COUNT",
          "A drain keeps the replica count. To lower it, which moves no file, use force.");
    }
    return new Tasks.Start(
        list.bricks(),
        arguments.find(SUBTREE.name()).orElse(null),
        arguments.has("fix-layout"),
        arguments.has("force"));
  }
}
