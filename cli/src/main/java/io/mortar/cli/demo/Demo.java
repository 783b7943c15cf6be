package io.mortar.cli.demo;

import io.mortar.cli.api.Remote;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.node.LocalNode;
import io.mortar.cli.output.Report;
import io.mortar.cli.script.Script;
import io.mortar.cli.script.ScriptFile;
import java.io.IOException;
import java.nio.file.Path;

/** The {@code demo} command. */
public final class Demo {
  private static final String EXAMPLE = "examples/live-rebalance.mortar";
  private static final int SCRIPT_MEGABYTES_MAX = 1;

  private Demo() {}

  public static Command command() {
    return Command.of(
            "demo [FILE]",
            "Runs " + EXAMPLE + ", or another script, on a throw-away cluster.",
            Demo::run)
        .example("demo", "demo examples/samba-share.mortar");
  }

  private static void run(Context context, Arguments arguments)
      throws IOException, InterruptedException {
    Path file = arguments.find("FILE").map(Path::of).orElse(LocalNode.home().resolve(EXAMPLE));
    String script =
        ScriptFile.decode(ScriptFile.read(file, SCRIPT_MEGABYTES_MAX, "run it with 'mortar -f'"));
    var narrator = new Narrator(context);
    try (var cluster = new ScratchCluster(context.output());
        Context inside = context.inStateDirectory(cluster.state())) {
      Remote.confine(inside);
      narrator.show("# Starting a daemon and an agent of their own. DIR is " + cluster.root());
      cluster.start();
      inside.variables().put("DIR", cluster.root().toString());
      narrator.show("");
      Script.run(inside, arguments.find("FILE").orElse(EXAMPLE), narrator.reading(script));
    }
    narrator.show("");
    context.print(Report.message("demo: success: every step was true, and the cluster is gone"));
  }
}
