package io.mortar.protocol.volfile;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Translators, each after its subvolumes; the last is the top. {@link #toString} is the file. */
public record Volfile(List<Translator> translators) {
  private static final int DEPTH_MAX = 64;
  private static final int SIZE_MAX = 65_536;
  private static final Pattern BARE_WORD = Pattern.compile("[^\\s\"\\\\#]+");
  private static final Pattern WORD =
      Pattern.compile("\\s*+(?:\"((?:[^\"\\\\]++|\\\\.)*+)\"|([^\\s\"#]++))");

  public Volfile {
    translators = List.copyOf(translators);
    if (translators.isEmpty()) {
      throw new IllegalArgumentException("the volfile has no translator");
    }
    // Each counts what a walk down from it visits, which shared subvolumes could multiply.
    record Extent(int depth, long size) {}
    Map<String, Extent> defined = new HashMap<>();
    for (Translator translator : translators) {
      int depth = 1;
      long size = 1;
      for (String subvolume : translator.subvolumes()) {
        Extent below = defined.get(subvolume);
        if (below == null) {
          throw new IllegalArgumentException(
              translator.name() + " has a subvolume that is not defined above it");
        }
        depth = Math.max(depth, below.depth() + 1);
        size += below.size();
      }
      if (depth > DEPTH_MAX || size > SIZE_MAX) {
        throw new IllegalArgumentException(
            translator.name()
                + " is over "
                + DEPTH_MAX
                + " translators deep, or has over "
                + SIZE_MAX
                + " below it");
      }
      if (defined.put(translator.name(), new Extent(depth, size)) != null) {
        throw new IllegalArgumentException(translator.name() + " is defined twice");
      }
    }
  }

  public Translator top() {
    return translators.getLast();
  }

  public Translator named(String name) {
    return translators.stream()
        .filter(t -> t.name().equals(name))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("no translator is called " + name));
  }

  public List<Translator> ofType(String type) {
    return translators.stream().filter(t -> t.type().equals(type)).toList();
  }

  /** Throws {@link IllegalArgumentException} with the line at fault. */
  public static Volfile parse(String text) {
    List<Translator> translators = new ArrayList<>();
    String name = "";
    String type = "";
    Map<String, String> options = new LinkedHashMap<>();
    List<String> subvolumes = List.of();
    int number = 0;
    for (Iterator<String> lines = text.lines().iterator(); lines.hasNext(); ) {
      List<String> words = words(lines.next(), ++number);
      if (words.isEmpty()) {
        continue;
      }
      String keyword = words.getFirst();
      boolean inside = !name.isEmpty();
      if (!inside && keyword.equals("volume") && words.size() == 2) {
        name = words.get(1);
      } else if (inside && keyword.equals("type") && words.size() == 2) {
        type = words.get(1);
      } else if (inside && keyword.equals("option") && words.size() == 3) {
        options.put(words.get(1), words.get(2));
      } else if (inside && keyword.equals("subvolumes")) {
        subvolumes = words.subList(1, words.size());
      } else if (!type.isEmpty() && keyword.equals("end-volume")) {
        translators.add(new Translator(name, type, options, subvolumes));
        name = "";
        type = "";
        options.clear();
        subvolumes = List.of();
      } else {
        throw new IllegalArgumentException(
            "volfile line " + number + " is out of place or malformed");
      }
    }
    if (!name.isEmpty()) {
      throw new IllegalArgumentException("the volfile lacks end-volume for " + name);
    }
    return new Volfile(translators);
  }

  private static List<String> words(String line, int number) {
    List<String> words = new ArrayList<>();
    Matcher word = WORD.matcher(line);
    int end = 0;
    while (word.region(end, line.length()).lookingAt()) {
      if (words.size() > SIZE_MAX) {
        throw new IllegalArgumentException("volfile line " + number + " has too many words");
      }
      words.add(word.group(1) == null ? word.group(2) : word.group(1).replaceAll("\\\\(.)", "$1"));
      end = word.end();
    }
    String rest = line.substring(end).strip();
    if (!rest.isEmpty() && !rest.startsWith("#")) {
      throw new IllegalArgumentException("volfile line " + number + " has an unclosed quote");
    }
    return words;
  }

  @Override
  public String toString() {
    var text = new StringBuilder();
    for (Translator translator : translators) {
      text.append("volume ")
          .append(quote(translator.name()))
          .append("\n    type ")
          .append(quote(translator.type()))
          .append('\n');
      translator
          .options()
          .forEach(
              (key, value) ->
                  text.append("    option ")
                      .append(quote(key))
                      .append(' ')
                      .append(quote(value))
                      .append('\n'));
      if (!translator.subvolumes().isEmpty()) {
        text.append(
            translator.subvolumes().stream()
                .map(Volfile::quote)
                .collect(Collectors.joining(" ", "    subvolumes ", "\n")));
      }
      text.append("end-volume\n\n");
    }
    return text.toString();
  }

  /** Stock clients run what stands between backticks as a shell command, even inside quotes. */
  private static String quote(String word) {
    if (word.chars().anyMatch(c -> c == '`' || Character.isISOControl(c))) {
      throw new IllegalArgumentException("a volfile cannot hold a backtick or a control character");
    }
    return BARE_WORD.matcher(word).matches()
        ? word
        : '"' + word.replaceAll("[\"\\\\]", "\\\\$0") + '"';
  }
}
