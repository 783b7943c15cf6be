package io.mortar.cli.command;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;

/** Separates options from the other words, with picocli. */
final class OptionParser {
  record Parsed(List<String> words, Map<String, List<String>> options) {}

  private OptionParser() {}

  static Parsed parse(List<Command> commands, List<String> words) {
    CommandSpec spec = spec(commands);
    PositionalParamSpec positional =
        PositionalParamSpec.builder()
            .type(List.class)
            .auxiliaryTypes(String.class)
            .arity("0..*")
            .build();
    spec.addPositional(positional);
    // A value such as -5s or @home is the daemon's to judge.
    spec.parser().unmatchedOptionsArePositionalParams(true).expandAtFiles(false);
    ParseResult result;
    try {
      result = new CommandLine(spec).parseArgs(words.toArray(String[]::new));
    } catch (ParameterException e) {
      throw Failure.usage(e.getMessage() + ".");
    }
    List<String> rest = positional.originalStringValues();
    int literal = words.contains("--") ? words.size() - words.indexOf("--") - 1 : 0;
    for (String word : rest.subList(0, rest.size() - literal)) {
      if (word.startsWith("--")) {
        List<Option> known = new ArrayList<>(GlobalFlags.OPTIONS);
        commands.forEach(command -> known.addAll(command.options()));
        throw Failure.usage(Mistakes.unknownOption(word, known));
      }
    }
    Map<String, List<String>> options = new HashMap<>();
    result
        .matchedOptions()
        .forEach(option -> options.put(option.longestName(), option.originalStringValues()));
    return new Parsed(rest, options);
  }

  /** The options of all of {@code commands}. */
  private static CommandSpec spec(List<Command> commands) {
    CommandSpec spec = CommandSpec.create().interpolateVariables(false);
    commands.stream()
        .flatMap(command -> command.options().stream())
        .distinct()
        .forEach(option -> spec.addOption(spec(option)));
    return spec;
  }

  private static OptionSpec spec(Option option) {
    OptionSpec.Builder spec = OptionSpec.builder(option.name());
    return (option.takesValue()
            ? spec.type(String.class).paramLabel(option.label())
            : spec.type(boolean.class).arity("0"))
        .build();
  }
}
