package io.mortar.cli.task;

import io.mortar.cli.output.Element;
import io.mortar.cli.output.Output;
import io.mortar.cli.output.Paragraph;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.cli.output.Units;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.Tasks;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** A task's plan, state and failures. Its state is in gluster's columns and elements. */
final class TaskReports {
  private static final int OP_START = 1;
  private static final int OP_STOP = 2;
  private static final int OP_STATUS = 3;
  private static final int OP_FIX_LAYOUT = 4;

  /** Tools that read gluster's table take any other line for a node's, unless it starts so. */
  private static final String ASIDE = "-- ";

  private TaskReports() {}

  static Report started(Job job, TaskStatus task) {
    String line = job.success("start", task.volume());
    if (job == Job.REBALANCE) {
      line +=
          ": Rebalance on "
              + task.volume()
              + " has been started successfully. Use rebalance status command to check status of"
              + " the rebalance process.";
    }
    List<String> lines = List.of(line, "ID: " + task.id());
    return new Report(
        task,
        () -> lines,
        xml -> {
          if (job == Job.DRAIN) {
            xml.replace("opErrstr", "Remove Brick start successful");
          }
          head(
              xml, job, task, task.kind() == TaskStatus.Kind.FIX_LAYOUT ? OP_FIX_LAYOUT : OP_START);
        });
  }

  static Report status(Job job, TaskStatus task, Output output) {
    return job == Job.DRAIN
        ? bareStatus(job, task, output)
        : table(job, task, output, OP_STATUS, List.of(job.success("status", task.volume())));
  }

  /** Without the line that says success. */
  static Report bareStatus(Job job, TaskStatus task, Output output) {
    return table(job, task, output, OP_STATUS, List.of());
  }

  static Report stopped(Job job, TaskStatus task, Output output) {
    String caution = " process may be in the middle of a file migration.";
    return table(
        job,
        task,
        output,
        OP_STOP,
        List.of(
            (job == Job.REBALANCE
                    ? job.success("stop", task.volume()) + ": rebalance"
                    : "'remove-brick'")
                + caution,
            "The process will be fully stopped once the migration of the file is complete.",
            "Please check "
                + job.word()
                + " process for completion before doing any further brick related tasks on the"
                + " volume.",
            ""));
  }

  static Report controlled(Job job, String verb, TaskStatus task, Output output) {
    return new Report(
        task,
        () -> List.of(job.success(verb, task.volume()) + ": " + task.statusText()),
        status(job, task, output).xml());
  }

  static Report plan(Tasks.Plan plan, int columns) {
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
    List<String> lines = new ArrayList<>(table.lines(columns));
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
    return Report.of("plan", plan, lines);
  }

  static Report failures(Tasks.Failures failures, int columns) {
    var table = new Table("PATH", "BRICK", "OUTCOME", "REASON");
    for (Tasks.Failure row : failures.rows()) {
      table.row(row.path(), row.brick(), row.skipped() ? "skipped" : "failed", row.reason());
    }
    return Report.of("failures", failures, table.linesOr("No failures.", columns));
  }

  private static Report table(
      Job job, TaskStatus task, Output output, int op, List<String> ending) {
    return new Report(
        task,
        () -> {
          List<String> lines =
              task.kind() == TaskStatus.Kind.FIX_LAYOUT ? layoutColumns(task) : columns(task);
          int columns = output.columns();
          if (lines.getFirst().length() > columns) {
            lines = new ArrayList<>(compact(task).lines(columns));
          }
          for (String aside : asides(job, task)) {
            lines.addAll(Paragraph.wrap(aside, ASIDE, ASIDE, columns));
          }
          lines.addAll(ending);
          return lines;
        },
        xml -> {
          Element element = head(xml, job, task, op).add("nodeCount", task.nodes().size());
          for (TaskStatus.Node node : task.nodes()) {
            counts(
                element.open("node").add("nodeName", node.name()).add("id", node.id()),
                node.counts(),
                task);
          }
          counts(element.open("aggregate"), task.totals(), task);
          estimate(element.open("estimate"), task.estimate());
          element.add("problem", task.problem());
        });
  }

  private static List<String> asides(Job job, TaskStatus task) {
    List<String> asides = new ArrayList<>();
    if (task.state() != TaskStatus.State.COMPLETED && task.kind() != TaskStatus.Kind.FIX_LAYOUT) {
      asides.add(Progress.describe(task));
    }
    if (!task.path().equals("/")) {
      asides.add("Only below " + task.path());
    }
    if (task.problem() != null) {
      asides.add(task.problem());
    }
    if (task.totals().failures() + task.totals().skipped() > 0) {
      asides.add("'" + job.spelled(task) + " failures' lists the files that stayed.");
    }
    return asides;
  }

  private static List<String> columns(TaskStatus task) {
    String dashes = "-----------";
    List<String> lines =
        new ArrayList<>(
            List.of(
                row(
                    "Node",
                    "Rebalanced-files",
                    "size",
                    "scanned",
                    "failures",
                    "skipped",
                    "status",
                    " run time in h:m:s"),
                row(
                    "---------",
                    dashes,
                    dashes,
                    dashes,
                    dashes,
                    dashes,
                    "------------",
                    "    --------------")));
    for (TaskStatus.Node node : task.nodes()) {
      lines.add(row(cells(task, node)));
    }
    return lines;
  }

  /** For a window that is narrower than gluster's table. */
  private static Table compact(TaskStatus task) {
    var table =
        new Table("NODE", "FILES", "SIZE", "SCANNED", "FAILURES", "SKIPPED", "STATUS", "TIME");
    for (TaskStatus.Node node : task.nodes()) {
      table.row(cells(task, node));
    }
    return table;
  }

  private static Object[] cells(TaskStatus task, TaskStatus.Node node) {
    TaskStatus.Counts it = node.counts();
    return new Object[] {
      node.name(),
      it.files(),
      Units.size(it.bytes()),
      it.scanned(),
      it.failures(),
      it.skipped(),
      task.statusText(),
      Units.clock(task.runtimeMillis())
    };
  }

  private static String row(Object... cells) {
    return String.format("%40s %16s %13s %13s %13s %13s %20s %14s", cells);
  }

  private static List<String> layoutColumns(TaskStatus task) {
    List<String> lines =
        new ArrayList<>(
            List.of(
                String.format("%35s %41s %27s", "Node", "status", "run time in h:m:s"),
                String.format("%35s %41s %27s", "---------", "-----------", "------------")));
    for (TaskStatus.Node node : task.nodes()) {
      lines.add(
          String.format(
              "%35s %50s %14s", node.name(), task.statusText(), Units.clock(task.runtimeMillis())));
    }
    return lines;
  }

  private static Element head(Element xml, Job job, TaskStatus task, int op) {
    return xml.open(job.element())
        .add("task-id", task.id())
        .add("op", job == Job.REBALANCE ? op : null);
  }

  private static void counts(Element xml, TaskStatus.Counts counts, TaskStatus task) {
    xml.add("files", counts.files())
        .add("size", counts.bytes())
        .add("lookups", counts.scanned())
        .add("failures", counts.failures())
        .add("skipped", counts.skipped())
        .add("status", task.status())
        .add("statusStr", task.statusText())
        .add("runtime", decimal(task.runtimeMillis() / 1000.0));
  }

  private static void estimate(Element xml, TaskStatus.Estimate estimate) {
    xml.add("totalFiles", estimate.files())
        .add("totalSize", estimate.bytes())
        .add("counting", estimate.counting())
        .add("filesPerSecond", decimal(estimate.filesPerSecond()))
        .add("bytesPerSecond", decimal(estimate.bytesPerSecond()))
        .add("secondsLeft", estimate.secondsLeft());
  }

  private static String decimal(double number) {
    return String.format(Locale.ROOT, "%.2f", number);
  }
}
