package io.mortar.cli.adoption;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Units;
import io.mortar.protocol.api.Import;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.text.Spelling;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** {@code import}. */
public final class ImportCommand {
  private static final String USUAL_DIRECTORY = "/var/lib/glusterd";

  private ImportCommand() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "import [NAME...]",
                "Takes over a stopped GlusterFS's volumes, or those named, where they lie.",
                ImportCommand::run)
            .with(
                new Option(
                    "--from",
                    "DIR",
                    "GlusterFS's working directory; " + USUAL_DIRECTORY + " unless given."),
                Option.flag("--dry-run", "Show what stands in the way, and change nothing."))
            .example("import --dry-run"));
  }

  private static void run(Context context, Arguments arguments) throws IOException {
    record Outcomes(List<Import.Outcome> volumes) {}
    var directory = new WorkingDirectory(Path.of(arguments.find("--from").orElse(USUAL_DIRECTORY)));
    List<Import.Outcome> outcomes = new ArrayList<>();
    for (String volume : chosen(directory, arguments.all("NAME"))) {
      outcomes.add(adopt(context, directory, volume, arguments.has("--dry-run")));
    }
    List<String> lines = new ArrayList<>();
    for (Import.Outcome outcome : outcomes) {
      lines.add(
          outcome.volume()
              + ": "
              + switch (outcome.result()) {
                case IMPORTED -> "imported";
                case READY -> "can be imported";
                case PRESENT -> "imported before";
                case REFUSED -> "not imported, and unchanged";
              });
      outcome.obstacles().forEach(obstacle -> lines.add("  obstacle: " + obstacle));
      outcome.notes().forEach(note -> lines.add("  note: " + note));
    }
    if (directory.securesManagement()) {
      lines.add(
          "note: Clients with secure-access keep using TLS to fetch volfiles, but Mortar also"
              + " serves those without.");
    }
    context.print(Report.of("import", new Outcomes(outcomes), lines));
    long refused =
        outcomes.stream().filter(outcome -> outcome.result() == Import.Result.REFUSED).count();
    if (refused > 0) {
      throw new Failure(
              "NOT_IMPORTED",
              Units.count(refused, "volume")
                  + " of "
                  + outcomes.size()
                  + " cannot be imported; remove the obstacles, and import again.")
          .afterReport();
    }
  }

  private static List<String> chosen(WorkingDirectory directory, List<String> named)
      throws IOException {
    List<String> present = directory.volumes();
    for (String name : named) {
      if (!present.contains(name)) {
        throw new Failure(
            "NO_SUCH_VOLUME",
            directory.root()
                + " has no volume "
                + name
                + ". "
                + Spelling.didYouMean(name, present)
                    .orElse("Name volumes, and give a directory with --from."));
      }
    }
    if (present.isEmpty()) {
      throw new Failure(
          "NO_SUCH_VOLUME", directory.root() + " has no volumes; name another with --from.");
    }
    return named.isEmpty() ? present : named.stream().distinct().toList();
  }

  private static Import.Outcome adopt(
      Context context, WorkingDirectory directory, String volume, boolean dryRun)
      throws IOException {
    Import.Request request;
    try {
      request = directory.request(volume, dryRun);
    } catch (IOException e) {
      return new Import.Outcome(
          volume, Import.Result.REFUSED, List.of(Failure.of(e).getMessage() + "."), List.of());
    }
    return Daemon.of(context).call(Routes.IMPORT, "", request);
  }
}
