package io.mortar.cli.script;

import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.GlobalFlags;
import io.mortar.cli.output.Report;
import java.util.List;

/** The commands that only make sense in a script or the shell. */
public final class Builtins {
  private Builtins() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "set NAME VALUE",
                "Gives ${NAME} a value for the rest of the script or shell.",
                Builtins::set)
            .example("set VOL media"),
        Command.of(
                "echo [TEXT...]",
                "Prints a line.",
                (context, arguments) ->
                    context.print(Report.message(String.join(" ", arguments.all("TEXT")))))
            .example("echo \"media is ready\""),
        Command.of("exit", "Ends the script or shell; so does quit.", (_, _) -> {})
            .example("exit"));
  }

  static boolean isExit(List<String> words) {
    return words.stream()
        .filter(word -> !word.startsWith("--"))
        .findFirst()
        .filter(List.of("exit", "quit")::contains)
        .isPresent();
  }

  static void checkExit(List<String> words) {
    if (GlobalFlags.of(words).rest().size() > 1) {
      throw Failure.usage(
          "exit takes nothing after it; a script's status is that of its commands.");
    }
  }

  private static void set(Context context, Arguments arguments) {
    String name = arguments.get("NAME");
    if (!Words.isVariableName(name)) {
      throw Failure.usage(
          "'" + name + "' is no variable name; use letters, digits and underscores.");
    }
    context.variables().put(name, arguments.get("VALUE"));
  }
}
