package io.mortar.cli.command;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

/** All commands, in groups by their first word, so that running one builds only its group. */
public record Catalog(List<Group> groups) {
  /** {@code firstWords} lists the words that the group's commands start with. */
  public record Group(List<String> firstWords, Supplier<List<Command>> commands) {
    public static Group of(String firstWords, Supplier<List<Command>> commands) {
      return new Group(List.of(firstWords.split(" ")), commands);
    }
  }

  public List<Command> advertised() {
    return groups.stream()
        .flatMap(group -> group.commands().get().stream())
        .filter(Command::isAdvertised)
        .toList();
  }

  /** What may come after {@code words}. */
  public Set<Syntax.Term> after(List<String> words) {
    List<String> typed = unabbreviated(words);
    Set<Syntax.Term> next = new LinkedHashSet<>();
    advertised().forEach(command -> next.addAll(command.syntax().after(typed)));
    return next;
  }

  /** The commands whose name {@code words} start with; they differ in what follows the name. */
  public List<Command> namedBy(List<String> words) {
    List<String> typed = unabbreviated(words);
    List<Command> named = new ArrayList<>();
    for (Group group : groups) {
      if (!typed.isEmpty() && group.firstWords().contains(typed.getFirst())) {
        for (Command command : group.commands().get()) {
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
