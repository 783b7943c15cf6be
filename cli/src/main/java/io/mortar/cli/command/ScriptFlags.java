package io.mortar.cli.command;

import io.mortar.protocol.text.Spelling;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How a script is to be run. A null {@code file} is standard input. */
public record ScriptFlags(@Nullable String file, boolean keepGoing, boolean dryRun) {
  public static final Option FILE = new Option("-f", "FILE", "Run the commands in FILE.");
  public static final List<Option> OPTIONS =
      List.of(
          FILE,
          Option.flag("--keep-going", "Run the rest of a script after a failure."),
          Option.flag("--dry-run", "Check and print each line of a script, and run none."));

  /** Empty if the words are a command instead. */
  public static Optional<ScriptFlags> of(List<String> words) {
    String file = null;
    boolean keepGoing = false;
    boolean dryRun = false;
    for (int at = 0; at < words.size(); at++) {
      switch (words.get(at)) {
        case "--keep-going" -> keepGoing = true;
        case "--dry-run" -> dryRun = true;
        case "-" -> {}
        case "-f" -> {
          if (file != null || ++at == words.size()) {
            throw misuse("");
          }
          file = words.get(at);
        }
        default -> {
          if (file == null) {
            return Optional.empty();
          }
          List<String> known = OPTIONS.stream().map(Option::name).toList();
          throw misuse(
              "Unexpected '"
                  + words.get(at)
                  + "'. "
                  + Spelling.didYouMean(words.get(at), known).map(hint -> hint + " ").orElse(""));
        }
      }
    }
    return Optional.of(new ScriptFlags("-".equals(file) ? null : file, keepGoing, dryRun));
  }

  private static Failure misuse(String problem) {
    return Failure.usage(problem + "Usage: mortar -f FILE [--keep-going] [--dry-run]");
  }
}
