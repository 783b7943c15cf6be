package io.mortar.cli.command;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** All commands, in groups by their first word, so that running one builds only its group. */
public record Catalog(List<Group> groups) {
  /** Commands that are built together, and once. */
  public static final class Group {
    private final List<String> firstWords;
    private final Supplier<List<Command>> builder;
    private volatile @Nullable List<Command> built;

    private Group(List<String> firstWords, Supplier<List<Command>> builder) {
      this.firstWords = firstWords;
      this.builder = builder;
    }

    /** {@code firstWords} lists the words that the group's commands start with. */
    public static Group of(String firstWords, Supplier<List<Command>> commands) {
      return new Group(List.of(firstWords.split(" ")), commands);
    }

    private List<Command> commands() {
      List<Command> commands = built;
      if (commands == null) {
        commands = builder.get();
        built = commands;
      }
      return commands;
    }
  }

  public List<Command> advertised() {
    return groups.stream()
        .flatMap(group -> group.commands().stream())
        .filter(Command::isAdvertised)
        .toList();
  }

  /** The commands whose name {@code words} start with; they differ in what follows the name. */
  List<Command> namedBy(List<String> words) {
    List<String> typed = new ArrayList<>();
    for (String word : words) {
      if (!word.startsWith("--")) {
        typed.add(word);
      }
    }
    List<Command> named = new ArrayList<>();
    for (Group group : groups) {
      if (!typed.isEmpty() && group.firstWords.contains(typed.getFirst())) {
        for (Command command : group.commands()) {
          if (Collections.indexOfSubList(typed, command.syntax().name()) == 0) {
            named.add(command);
          }
        }
      }
    }
    return named;
  }

  static List<String> unabbreviated(List<String> words) {
    List<String> full = new ArrayList<>(words);
    if (!full.isEmpty() && (full.getFirst().equals("vol") || full.getFirst().equals("v"))) {
      full.set(0, "volume");
    }
    return full;
  }
}
