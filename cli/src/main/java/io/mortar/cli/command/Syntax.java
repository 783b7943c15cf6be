package io.mortar.cli.command;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A command's words as its manual shows them, such as {@code volume add-brick VOL BRICK...
 * [force]}. Lower case is a keyword, with {@code |} between choices; upper case is a value, with
 * {@code ...} on at most one to repeat it; brackets enclose what may be left out.
 *
 * <p>gluster puts verbs after values and between them, which subcommands cannot express.
 */
public record Syntax(String text) {
  /** A keyword or a value. */
  public record Term(String text) {
    public boolean isValue() {
      return Character.isUpperCase(text.charAt(0));
    }

    public boolean repeats() {
      return text.endsWith("...");
    }

    /** The keyword's choices, or the value's name. */
    public List<String> names() {
      return List.of(text.replace("...", "").split("\\|"));
    }

    boolean accepts(String word) {
      return isValue() || names().contains(word);
    }
  }

  /** The keywords before the first value or choice, which name the command. */
  public List<String> name() {
    List<String> name = new ArrayList<>();
    for (String word : text.split(" ", -1)) {
      if (!Character.isLowerCase(word.charAt(0)) || word.contains("|")) {
        break;
      }
      name.add(word);
    }
    return name;
  }

  /** Every way to take or leave the optional parts; those that take an earlier part come first. */
  public List<List<Term>> sequences() {
    String spaced = text.replace("[", "[ ").replace("]", " ]");
    return expand(List.of(spaced.split(" ")).iterator());
  }

  /** The words that stood for each value name and each keyword, if they fit. */
  Optional<Map<String, List<String>>> match(List<String> words) {
    for (List<Term> sequence : sequences()) {
      Optional<Map<String, List<String>>> bound = bind(sequence, words);
      if (bound.isPresent()) {
        return bound;
      }
    }
    return Optional.empty();
  }

  boolean hasKeyword(String word) {
    return sequences().stream()
        .flatMap(List::stream)
        .anyMatch(term -> !term.isValue() && term.accepts(word));
  }

  private static Optional<Map<String, List<String>>> bind(List<Term> sequence, List<String> words) {
    int surplus = words.size() - sequence.size();
    if (surplus < 0) {
      return Optional.empty();
    }
    Map<String, List<String>> bound = new HashMap<>();
    int at = 0;
    for (Term term : sequence) {
      String word = words.get(at);
      if (!term.accepts(word)) {
        return Optional.empty();
      }
      int end = at + 1 + (term.repeats() ? surplus : 0);
      bound.put(term.isValue() ? term.names().getFirst() : word, words.subList(at, end));
      at = end;
    }
    return at == words.size() ? Optional.of(bound) : Optional.empty();
  }

  private static List<List<Term>> expand(Iterator<String> tokens) {
    List<List<Term>> sequences = List.of(List.of());
    while (tokens.hasNext()) {
      String token = tokens.next();
      if (token.equals("]")) {
        break;
      }
      List<List<Term>> tails = new ArrayList<>();
      if (token.equals("[")) {
        tails.addAll(expand(tokens));
        tails.add(List.of());
      } else {
        tails.add(List.of(new Term(token)));
      }
      List<List<Term>> longer = new ArrayList<>();
      for (List<Term> head : sequences) {
        for (List<Term> tail : tails) {
          List<Term> joined = new ArrayList<>(head);
          joined.addAll(tail);
          longer.add(joined);
        }
      }
      sequences = longer;
    }
    return sequences;
  }
}
