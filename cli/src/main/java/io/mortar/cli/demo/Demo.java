package io.mortar.cli.demo;

import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.node.LocalNode;
import io.mortar.cli.node.Remote;
import io.mortar.cli.output.Report;
import io.mortar.cli.script.Script;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** The {@code demo} command. */
public final class Demo {
  private static final String EXAMPLE = "examples/live-rebalance.mortar";
  private static final int SCRIPT_BYTES_MAX = 1 << 20;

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
    String script =
        read(arguments.find("FILE").map(Path::of).orElse(LocalNode.home().resolve(EXAMPLE)));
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

  private static String read(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new Failure(file + " is a directory, not a script.");
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] text = in.readNBytes(SCRIPT_BYTES_MAX + 1);
      if (text.length > SCRIPT_BYTES_MAX) {
        throw new Failure(file + " is larger than 1 MB; run it with 'mortar -f'.");
      }
      return Script.decode(text);
    }
  }
}
