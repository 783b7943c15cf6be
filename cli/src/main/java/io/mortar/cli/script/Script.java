package io.mortar.cli.script;

import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Dispatcher;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.GlobalFlags;
import io.mortar.cli.command.Invocation;
import io.mortar.cli.command.ScriptFlags;
import io.mortar.cli.node.Remote;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Units;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Runs commands one after another, up to the first that fails unless told to keep going. */
public final class Script {
  private static final int FILE_BYTES_MAX = 16 << 20;
  private static final ScriptFlags PLAIN = new ScriptFlags(null, false, false);

  private final Context context;
  private final ScriptFlags flags;
  private int commands;
  private int failures;

  private Script(Context context, ScriptFlags flags) {
    this.context = context;
    this.flags = flags;
  }

  /**
   * Runs the file that the flags name, or else {@code input}.
   *
   * @throws Failure with the file and line, not yet reported
   */
  public static void run(Context context, ScriptFlags flags, InputStream input) throws IOException {
    var script = new Script(context, flags);
    String file = flags.file();
    if (file == null) {
      script.run("stdin", input);
      return;
    }
    byte[] text = read(Path.of(file));
    if (!flags.dryRun()) {
      checkLegible(file, text);
    }
    script.run(file, new ByteArrayInputStream(text));
  }

  /**
   * Runs each line as soon as it arrives.
   *
   * @throws Failure with {@code name} and the line, not yet reported
   */
  public static void run(Context context, String name, InputStream text) throws IOException {
    new Script(context, PLAIN).run(name, text);
  }

  private void run(String name, InputStream text) throws IOException {
    var lines = new Lines(text);
    boolean promptSeen = false;
    try {
      for (String line = lines.next(); line != null; line = lines.next()) {
        promptSeen |= Pasted.mayBeRootPrompt(line);
        if (!step(line, name + ":" + lines.number())) {
          break;
        }
      }
    } catch (Failure failure) {
      throw failure.at(name + ":" + lines.number());
    }
    if (commands == 0 && promptSeen) {
      throw Failure.usage(name + " has only comments. If '# ' is a pasted prompt, remove it.");
    }
    if (failures > 0) {
      String count = name + ": " + failures + " of " + Units.count(commands, "command");
      throw (flags.dryRun()
              ? Failure.usage(count + " would be refused.")
              : new Failure(count + " failed."))
          .afterReport();
    }
  }

  /** False once the script says to exit. */
  private boolean step(String line, String place) {
    boolean last = false;
    try {
      if (Thread.currentThread().isInterrupted()) {
        throw Failure.of(new InterruptedException());
      }
      List<String> words = Words.split(line, context.variables()::get);
      last = isExit(words);
      if (last) {
        checkExit(words);
        return false;
      }
      if (words.isEmpty()) {
        return true;
      }
      Map<String, String> remote = new HashMap<>();
      List<String> command = Remote.takeFlags(words, remote);
      if (flags.dryRun()) {
        rehearse(Dispatcher.understand(context.catalog(), command), words, place);
      } else {
        Dispatcher.run(context.overriding(remote), command);
      }
    } catch (Failure failure) {
      if (!(flags.keepGoing() || flags.dryRun()) || failure.isInterruption()) {
        throw failure;
      }
      failure.at(place).report(context.output());
      failures++;
    }
    commands++;
    return !last;
  }

  private void rehearse(Invocation invocation, List<String> words, String place) {
    record Line(String place, List<String> words) {}

    Command command = invocation.command();
    if (command.syntax().name().equals(List.of("set"))
        || command.action() instanceof Command.Unsupported) {
      invocation.run(context);
    }
    // What a command would save is not known yet, so later lines show the variable itself.
    invocation
        .arguments()
        .find("--save")
        .ifPresent(name -> context.variables().put(name, "${" + name + "}"));
    context.print(
        Report.of("line", new Line(place, words), List.of(place + ": " + Words.join(words))));
  }

  /** Runs what was typed or pasted at the shell, reporting a failure; false if it said to exit. */
  public static boolean runTyped(Context context, String text) {
    var script = new Script(context, PLAIN);
    try {
      var lines = new Lines(new ByteArrayInputStream(text.getBytes(StandardCharsets.UTF_8)));
      for (String line = lines.next(); line != null; line = lines.next()) {
        if (!script.step(line, "")) {
          return false;
        }
      }
    } catch (IOException | RuntimeException e) {
      Failure.of(e).report(context.output());
    }
    return true;
  }

  /** The commands that only make sense in a script or the shell. */
  public static List<Command> commands() {
    return List.of(
        Command.of(
                "set NAME VALUE",
                "Gives ${NAME} a value for the rest of the script or shell.",
                Script::set)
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

  private static void set(Context context, Arguments arguments) {
    String name = arguments.get("NAME");
    if (!Words.isVariableName(name)) {
      throw Failure.usage(
          "'" + name + "' is no variable name; use letters, digits and underscores.");
    }
    context.variables().put(name, arguments.get("VALUE"));
  }

  /** The text of a script, whichever encoding it was saved in. */
  public static String decode(byte[] saved) {
    Charset encoding =
        saved.length < 2 ? StandardCharsets.UTF_8 : Encodings.of(saved[0] & 0xff, saved[1] & 0xff);
    String text = new String(saved, encoding);
    return text.startsWith("\uFEFF") ? text.substring(1) : text;
  }

  private static boolean isExit(List<String> words) {
    return words.stream()
        .filter(word -> !word.startsWith("--"))
        .findFirst()
        .filter(List.of("exit", "quit")::contains)
        .isPresent();
  }

  private static void checkExit(List<String> words) {
    if (GlobalFlags.of(words).rest().size() > 1) {
      throw Failure.usage(
          "exit takes nothing after it; a script's status is that of its commands.");
    }
  }

  private static byte[] read(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new Failure(file + " is a directory, not a script.");
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] text = in.readNBytes(FILE_BYTES_MAX + 1);
      if (text.length > FILE_BYTES_MAX) {
        throw new Failure(file + " is larger than 16 MB; give it on standard input instead.");
      }
      return text;
    }
  }

  /** A file with a wrong encoding or a broken quote runs not at all, rather than by half. */
  private static void checkLegible(String name, byte[] text) throws IOException {
    var lines = new Lines(new ByteArrayInputStream(text));
    try {
      for (String line = lines.next(); line != null; line = lines.next()) {
        List<String> words = Words.split(line, _ -> "");
        if (isExit(words)) {
          checkExit(words);
          return;
        }
      }
    } catch (Failure failure) {
      throw failure.at(name + ":" + lines.number());
    }
  }
}
