package io.mortar.cli.script;

import io.mortar.cli.api.Remote;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Dispatcher;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Invocation;
import io.mortar.cli.command.ScriptFlags;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Units;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Runs commands one after another, up to the first that fails unless told to keep going. */
public final class Script {
  private static final int FILE_MEGABYTES_MAX = 16;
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
    byte[] text =
        ScriptFile.read(Path.of(file), FILE_MEGABYTES_MAX, "give it on standard input instead");
    if (!flags.dryRun()) {
      ScriptFile.checkLegible(file, text);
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
      last = Builtins.isExit(words);
      if (last) {
        Builtins.checkExit(words);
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
}
