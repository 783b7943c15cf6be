package io.mortar.cli.manual;

import io.mortar.cli.command.Command;
import io.mortar.cli.command.GlobalFlags;
import io.mortar.cli.command.Option;
import io.mortar.cli.command.ScriptFlags;
import java.util.List;
import java.util.stream.Collectors;

/** Makes {@code man/mortar.1} from its template and the commands. */
final class ManPage {
  private ManPage() {}

  static String of(String template, List<Command> commands) {
    var entries = new StringBuilder();
    for (Command command : commands) {
      entries.append(entry(command.syntax().text(), command.summary()));
      entries.append(".RS\n").append(options(command.options())).append(".PP\n.EX\n");
      command.examples().forEach(example -> entries.append("$ mortar " + escape(example) + "\n"));
      entries.append(".EE\n.RE\n");
    }
    return template
        .replace("@OPTIONS@\n", options(GlobalFlags.OPTIONS))
        .replace("@SCRIPT_OPTIONS@\n", options(ScriptFlags.OPTIONS))
        .replace("@COMMANDS@\n", entries);
  }

  private static String options(List<Option> options) {
    return options.stream()
        .map(option -> entry(option.usage(), option.help()))
        .collect(Collectors.joining());
  }

  private static String entry(String term, String text) {
    return ".TP\n\\fB"
        + escape(term).replaceAll("[A-Z]+", "\\\\fI$0\\\\fB")
        + "\\fR\n\\&"
        + escape(text)
        + "\n";
  }

  private static String escape(String text) {
    return text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq");
  }
}
