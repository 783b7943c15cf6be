package io.mortar.cli;

import io.mortar.cli.api.Remote;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Dispatcher;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.GlobalFlags;
import io.mortar.cli.command.ScriptFlags;
import io.mortar.cli.script.Script;
import io.mortar.cli.shell.Shell;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;

/** Chooses between one command, a script and the shell. */
final class Modes {
  private Modes() {}

  /** {@code typed} tells whether {@code input} is a terminal. Returns the exit status. */
  static int run(Context base, List<String> given, InputStream input, boolean typed) {
    Context context = base;
    try {
      context = base.with(GlobalFlags.of(given));
      List<String> arguments = Remote.takeFlags(given, base.variables());
      GlobalFlags flags = GlobalFlags.of(arguments);
      Optional<ScriptFlags> script = flags.help() ? Optional.empty() : ScriptFlags.of(flags.rest());
      if (script.isEmpty()) {
        Dispatcher.run(context, arguments);
      } else if (typed && flags.rest().isEmpty()) {
        Shell.run(context);
      } else {
        Script.run(context, script.get(), input);
      }
      return 0;
    } catch (IOException | RuntimeException e) {
      Failure failure = Failure.of(e);
      failure.report(context.output());
      return failure.exitStatus();
    }
  }
}
