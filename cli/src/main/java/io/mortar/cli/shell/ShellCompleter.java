package io.mortar.cli.shell;

import io.mortar.cli.command.Catalog;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.GlobalFlags;
import io.mortar.cli.command.Syntax;
import io.mortar.cli.node.Daemon;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jline.reader.Candidate;
import org.jline.reader.Completer;
import org.jline.reader.LineReader;
import org.jline.reader.ParsedLine;

/** Completes keywords and options from the commands' syntax, and names from the daemon. */
final class ShellCompleter implements Completer {
  private final Catalog catalog;
  private final Daemon daemon;

  ShellCompleter(Context context) {
    this.catalog = context.catalog();
    this.daemon = Daemon.of(context).waitingUpTo(Duration.ofSeconds(2));
  }

  @Override
  public void complete(LineReader reader, ParsedLine line, List<Candidate> candidates) {
    choices(line.words().subList(0, line.wordIndex()), line.word())
        .forEach(choice -> candidates.add(new Candidate(choice)));
  }

  Set<String> choices(List<String> before, String partial) {
    List<String> words = GlobalFlags.of(before).rest();
    Set<String> choices = new TreeSet<>();
    if (partial.startsWith("-")) {
      GlobalFlags.OPTIONS.forEach(option -> choices.add(option.name()));
      catalog
          .namedBy(words)
          .forEach(command -> command.options().forEach(option -> choices.add(option.name())));
      return choices;
    }
    for (Syntax.Term term : catalog.after(words)) {
      choices.addAll(term.isValue() ? values(term.names().getFirst()) : term.names());
    }
    return choices;
  }

  private List<String> values(String name) {
    try {
      return switch (name) {
        case "VOL" -> daemon.call(Routes.VOLUMES).volumes().stream().map(VolumeInfo::name).toList();
        case "KEY" ->
            daemon.call(Routes.OPTION_CATALOGUE).options().stream()
                .map(Options.Description::key)
                .toList();
        default -> List.of();
      };
    } catch (IOException | Failure _) {
      return List.of(); // Without a daemon there are no names, and the command will say why.
    }
  }
}
