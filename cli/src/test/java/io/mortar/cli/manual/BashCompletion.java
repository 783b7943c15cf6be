package io.mortar.cli.manual;

import io.mortar.cli.command.Command;
import io.mortar.cli.command.GlobalFlags;
import io.mortar.cli.command.Option;
import io.mortar.cli.command.Syntax;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Makes {@code completions/mortar.bash} from its template and the commands. */
final class BashCompletion {
  private BashCompletion() {}

  static String of(String template, List<Command> commands) {
    var forms = new StringBuilder();
    for (Command command : commands) {
      for (List<Syntax.Term> sequence : command.syntax().sequences()) {
        String terms = sequence.stream().map(Syntax.Term::text).collect(Collectors.joining(" "));
        forms
            .append("  '")
            .append(terms)
            .append(';')
            .append(names(command.options().stream()))
            .append("'\n");
      }
    }
    return template
        .replace("@FORMS@\n", forms)
        .replace("@GLOBAL@", names(GlobalFlags.OPTIONS.stream()))
        .replace(
            "@VALUED@",
            names(
                commands.stream()
                    .flatMap(command -> command.options().stream())
                    .filter(Option::takesValue)));
  }

  private static String names(Stream<Option> options) {
    return options.map(Option::name).distinct().collect(Collectors.joining(" "));
  }
}
