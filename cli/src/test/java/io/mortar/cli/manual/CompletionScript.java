package io.mortar.cli.manual;

import io.mortar.cli.command.Catalog;
import io.mortar.cli.command.Trail;

/** A file of {@code completions/}: its template, with the names of the commands filled in. */
enum CompletionScript {
  BASH("mortar.bash"),
  ZSH("_mortar"),
  FISH("mortar.fish");

  final String file;

  CompletionScript(String file) {
    this.file = file;
  }

  String of(String template, Catalog catalog) {
    Trail start = Trail.start(catalog);
    var cases = new StringBuilder(branch("", start));
    for (String first : start.keywordsAhead()) {
      Trail trail = start.then(first);
      if (!trail.ahead().isEmpty() && trail.ahead().stream().noneMatch(it -> it.next().isValue())) {
        cases.append(branch(first, trail));
      }
    }
    return template.replace("@NAMES@\n", cases);
  }

  private String branch(String typed, Trail trail) {
    var choices = new StringBuilder();
    for (String word : trail.keywordsAhead()) {
      String summary = trail.then(word).summary().replace("\\", "\\\\").replace("'", "\\'");
      choices.append(
          switch (this) {
            case BASH -> "        " + word + "\n";
            case ZSH -> "      $'" + word + "\\t" + summary + "'\n";
            case FISH -> "                printf '%s\\t%s\\n' " + word + " '" + summary + "'\n";
          });
    }
    return switch (this) {
      case BASH -> "    '" + typed + "')\n      choices=(\n" + choices + "      )\n      ;;\n";
      case ZSH -> "  '" + typed + "')\n    choices=(\n" + choices + "    )\n    ;;\n";
      case FISH -> "            case '" + typed + "'\n" + choices + "                return\n";
    };
  }
}
