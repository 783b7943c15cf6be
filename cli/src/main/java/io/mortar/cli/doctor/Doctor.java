package io.mortar.cli.doctor;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.api.Remote;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Paragraph;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Style;
import io.mortar.cli.output.Units;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The {@code doctor} command. */
public final class Doctor {
  private static final String INDENT = " ".repeat(14);

  private record Diagnosis(boolean healthy, List<Finding> findings) {}

  private Doctor() {}

  public static Command command() {
    return Command.of(
            "doctor [DIRECTORY...]",
            "Checks the JDK, ports, xattr support, peers, bricks and options.",
            Doctor::run)
        .example("doctor", "doctor /srv/bricks");
  }

  private static void run(Context context, Arguments arguments) {
    List<Finding> findings = examine(context, arguments);
    long failed = findings.stream().filter(it -> it.verdict() == Finding.Verdict.FAILED).count();
    int columns = context.output().columns();
    List<String> lines = findings.stream().flatMap(it -> lines(it, columns).stream()).toList();
    context
        .output()
        .print(Report.of("doctor", new Diagnosis(failed == 0, findings), lines), Doctor::styleOf);
    if (failed > 0) {
      throw new Failure("UNHEALTHY", Units.count(failed, "problem") + " found.").afterReport();
    }
  }

  private static List<Finding> examine(Context context, Arguments arguments) {
    List<Path> planned = arguments.all("DIRECTORY").stream().map(Path::of).toList();
    if (Remote.of(context).isPresent() && planned.isEmpty()) {
      return ClusterChecks.run(Daemon.of(context));
    }
    Remote.refuse(context);
    List<Finding> findings = new ArrayList<>(MachineChecks.run(context.state(), planned));
    if (findings.stream()
        .anyMatch(it -> it.check().equals("daemon") && it.verdict() == Finding.Verdict.OK)) {
      findings.addAll(ClusterChecks.run(Daemon.of(context)));
    } else {
      findings.add(
          Finding.warning(
              "peers", "Peers, bricks and options cannot be checked without the daemon.", ""));
    }
    return findings;
  }

  private static List<String> lines(Finding finding, int columns) {
    String mark =
        switch (finding.verdict()) {
          case OK -> "ok";
          case WARNING -> "warn";
          case FAILED -> "FAIL";
        };
    List<String> lines =
        new ArrayList<>(
            Paragraph.wrap(
                finding.detail(), "%-5s%-9s".formatted(mark, finding.check()), INDENT, columns));
    if (!finding.fix().isEmpty()) {
      lines.addAll(Paragraph.wrap("Fix: " + finding.fix(), INDENT, INDENT, columns));
    }
    return lines;
  }

  private static Style styleOf(String line) {
    if (line.startsWith("ok")) {
      return Style.GREEN;
    }
    if (line.startsWith("warn")) {
      return Style.YELLOW;
    }
    return line.startsWith("FAIL") ? Style.RED : Style.PLAIN;
  }
}
