package io.mortar.cli.script;

import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Dispatcher;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Report;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs commands one after another, up to the first that fails. */
public final class Script {
  private static final int FILE_BYTES_MAX = 16 << 20;

  private Script() {}

  /**
   * Runs a file, having first checked the encoding and quoting of all of it.
   *
   * @throws Failure with the file and line, not yet reported
   */
  public static void run(Context context, Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new Failure(file + " is a directory, not a script.");
    }
    byte[] text;
    try (InputStream in = Files.newInputStream(file)) {
      text = in.readNBytes(FILE_BYTES_MAX + 1);
    }
    if (text.length > FILE_BYTES_MAX) {
      throw new Failure(file + " is larger than 16 MB; give it on standard input instead.");
    }
    eachCommand(file.toString(), new ByteArrayInputStream(text), _ -> "", _ -> {});
    run(context, file.toString(), new ByteArrayInputStream(text));
  }

  /**
   * Runs each line as soon as it arrives.
   *
   * @throws Failure with {@code name} and the line, not yet reported
   */
  public static void run(Context context, String name, InputStream text) throws IOException {
    eachCommand(name, text, context.variables()::get, words -> Dispatcher.run(context, words));
  }

  /** Runs what was typed or pasted at the shell, reporting a failure; false if it said to exit. */
  public static boolean runTyped(Context context, String text) {
    try {
      var lines = new Lines(new ByteArrayInputStream(text.getBytes(StandardCharsets.UTF_8)));
      for (String line = lines.next(); line != null; line = lines.next()) {
        List<String> words = Words.split(line, context.variables()::get);
        if (isExit(words)) {
          return false;
        }
        if (!words.isEmpty() && Dispatcher.runAndReport(context, words) != 0) {
          break;
        }
      }
    } catch (IOException | Failure e) {
      Failure.of(e).report(context.output());
    }
    return true;
  }

  private static boolean isExit(List<String> words) {
    return words.equals(List.of("exit")) || words.equals(List.of("quit"));
  }

  /** The commands that only make sense in a script or the shell. */
  public static List<Command> commands() {
    return List.of(
        Command.of(
            "set NAME VALUE",
            "Gives ${NAME} a value for the rest of the script or shell.",
            Script::set),
        Command.of(
            "echo [TEXT...]",
            "Prints a line.",
            (context, arguments) ->
                context.print(Report.message(String.join(" ", arguments.all("TEXT"))))),
        Command.of("exit", "Ends the script or shell; so does quit.", (_, _) -> {}));
  }

  private static void set(Context context, Arguments arguments) {
    String name = arguments.get("NAME");
    if (!Words.isVariableName(name)) {
      throw Failure.usage(
          "'" + name + "' is no variable name; use letters, digits and underscores.");
    }
    context.variables().put(name, arguments.get("VALUE"));
  }

  private static void eachCommand(
      String name,
      InputStream text,
      Function<String, @Nullable String> variables,
      Consumer<List<String>> action)
      throws IOException {
    var lines = new Lines(text);
    try {
      for (String line = lines.next(); line != null; line = lines.next()) {
        List<String> words = Words.split(line, variables);
        if (isExit(words)) {
          return;
        }
        if (!words.isEmpty()) {
          action.accept(words);
        }
      }
    } catch (Failure failure) {
      throw failure.at(name + ":" + lines.number());
    }
  }
}
