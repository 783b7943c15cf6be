package io.mortar.cli;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Confirmation;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.GlobalFlags;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Output;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.CommandHost;
import io.mortar.protocol.StateFiles;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** Runs the commands that only ask the daemon something brief, and print its answer. */
public final class Hosted implements CommandHost {
  private static final Pattern BRIEF =
      Pattern.compile(
          "(volume|vol|v)"
              + " ((create|start|stop|delete|info|list|status|set|get|reset|add-brick|history|lock|lease|client|volfile|profile)("
              + " .*)?|(rebalance|remove-brick) .* (start( force)?|status|stop|pause|resume))|peer"
              + " status|(pool|daemon) list");

  @Override
  public Optional<Outcome> run(StateFiles state, String user, List<String> words) {
    if (!isBrief(words)) {
      return Optional.empty();
    }
    var out = new ByteArrayOutputStream();
    var err = new ByteArrayOutputStream();
    try (var context =
        new Context(
            Commands.CATALOG,
            state,
            new Output(out, err, Format.TEXT, false),
            Confirmation.ALWAYS,
            user.isEmpty() ? Map.of() : Map.of(Daemon.USER_VARIABLE, user))) {
      int status = Modes.run(context, words, InputStream.nullInputStream(), false);
      return Optional.of(
          new Outcome(status, Bytes.wrap(out.toByteArray()), Bytes.wrap(err.toByteArray())));
    }
  }

  /**
   * An option may wait, read a file or name another daemon, so any but the global ones rules it
   * out.
   */
  static boolean isBrief(List<String> words) {
    if (words.stream().anyMatch(word -> word.startsWith("--timeout"))) {
      return false;
    }
    List<String> rest = GlobalFlags.of(words).rest();
    return rest.stream().noneMatch(word -> word.startsWith("--"))
        && BRIEF.matcher(String.join(" ", rest)).matches();
  }
}
