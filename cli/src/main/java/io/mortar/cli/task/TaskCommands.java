package io.mortar.cli.task;

import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Option;
import io.mortar.cli.node.Daemon;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.cli.output.Units;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.Tasks;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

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
    var shared = new TaskCommands(Job.REBALANCE);
    List<Command> commands =
        new ArrayList<>(
            List.of(
                shared
                    .job
                    .command(
                        "start [force]",
                        "Spreads the files over the bricks; with force, onto nearly full ones too.",
                        shared::start)
                    .with(SUBTREE, WAIT),
                shared
                    .job
                    .command(
                        "fix-layout start",
                        "Spreads new files over the bricks, and moves none.",
                        shared::start)
                    .with(SUBTREE, WAIT),
                shared
                    .job
                    .command(
                        "plan [force]",
                        "Shows what a rebalance would move, and whether it fits.",
                        shared::plan)
                    .with(SUBTREE)));
    commands.addAll(shared.controls());
    commands.add(
        Command.of(
                "volume migrate VOL PATH BRICK",
                "Moves one file to a brick, with its locks and leases.",
                TaskCommands::migrate)
            .example("volume migrate media /ledger.db node2:/srv/b2"));
    return commands;
  }

  public static List<Command> removeBrick() {
    var shared = new TaskCommands(Job.DRAIN);
    List<Command> commands =
        new ArrayList<>(
            List.of(
                shared
                    .job
                    .command("start", "Moves all files off the bricks.", shared::start)
                    .with(WAIT),
                shared.job.command(
                    "plan", "Shows what a drain would move, and whether it fits.", shared::plan)));
    commands.addAll(shared.controls());
    commands.addAll(CommitCommands.all());
    return commands;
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
        Daemon.of(context).call(job.routes().start(), arguments.get("VOL"), request(arguments));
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
            .call(job.routes().plan(), arguments.get("VOL"), request(arguments));
    var table = new Table("BRICK", "FILES-OUT", "SIZE-OUT", "FILES-IN", "SIZE-IN", "FREE", "FITS");
    for (Tasks.BrickPlan it : plan.bricks()) {
      table.row(
          it.brick(),
          it.filesOut(),
          Units.size(it.bytesOut()),
          it.filesIn(),
          Units.size(it.bytesIn()),
          Units.size(it.bytesFree()),
          it.fits() ? "yes" : "no");
    }
    List<String> lines = new ArrayList<>(table.lines(context.output().columns()));
    lines.add(
        "Would move "
            + plan.files()
            + " of "
            + Units.count(plan.scanned(), "file")
            + " ("
            + Units.size(plan.bytes())
            + "). "
            + (plan.fits()
                ? "Everything fits."
                : "Not everything fits; add a brick or free some space first."));
    context.print(Report.of("plan", plan, lines));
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
                  new Tasks.FailureQuery(arguments.all("BRICK"), next, 0));
      rows.addAll(page.rows());
      total = page.total();
      next = page.next();
    }
    var table = new Table("PATH", "BRICK", "OUTCOME", "REASON");
    rows.forEach(
        row ->
            table.row(row.path(), row.brick(), row.skipped() ? "skipped" : "failed", row.reason()));
    context.print(
        Report.of(
            "failures",
            new Tasks.Failures(rows, total, null),
            table.linesOr("No failures.", context.output().columns())));
    if (total > rows.size()) {
      context
          .output()
          .remark(
              "Showing " + rows.size() + " of " + total + "; 'failures retry' covers them all.");
    }
  }

  private static void migrate(Context context, Arguments arguments) throws IOException {
    var request = new Tasks.Migrate(arguments.get("PATH"), arguments.get("BRICK"));
    Tasks.Migrated file =
        Daemon.of(context).patiently().call(Routes.MIGRATE, arguments.get("VOL"), request);
    String outcome =
        file.moved()
            ? " moved from "
                + file.source()
                + " to "
                + file.target()
                + " ("
                + Units.size(file.bytes())
                + ")"
            : " is on " + file.target() + " already";
    context.print(
        Report.of(
            "volMigrate", file, List.of("volume migrate: success: " + file.path() + outcome)));
  }

  private static TaskStatus call(
      Context context, Arguments arguments, Route<Tasks.Target, TaskStatus> route)
      throws IOException {
    return Daemon.of(context)
        .call(route, arguments.get("VOL"), new Tasks.Target(arguments.all("BRICK")));
  }

  private static Tasks.Start request(Arguments arguments) {
    return new Tasks.Start(
        arguments.all("BRICK"),
        arguments.find(SUBTREE.name()).orElse(null),
        arguments.has("fix-layout"),
        arguments.has("force"));
  }
}
