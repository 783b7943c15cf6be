package io.mortar.cli.command;

import java.util.List;
import java.util.Map;

/** Finds the command that words name, and runs it. */
public final class Dispatcher {
  private Dispatcher() {}

  /**
   * Runs one command, with any global flags among its words.
   *
   * @throws Failure not yet reported
   */
  public static void run(Context context, List<String> words) {
    GlobalFlags flags = GlobalFlags.of(words);
    Context view = context.with(flags);
    try {
      understand(view.catalog(), flags).run(view);
    } catch (Failure failure) {
      throw failure.in(view.output().format());
    }
  }

  /**
   * What {@link #run} would do.
   *
   * @throws Failure if the words are not a command
   */
  public static Invocation understand(Catalog catalog, List<String> words) {
    return understand(catalog, GlobalFlags.of(words));
  }

  private static Invocation understand(Catalog catalog, GlobalFlags flags) {
    List<String> words = flags.rest();
    if (flags.help() || words.equals(List.of("-h")) || words.equals(List.of("global", "help"))) {
      return Help.about(flags.help() ? words : List.of());
    }
    // gluster's way to ask.
    if (words.size() == 2 && words.getLast().equals("help") && Help.isTopic(words.getFirst())) {
      return Help.about(words.subList(0, 1));
    }
    int version = words.indexOf("--version");
    if (version >= 0 && !words.subList(0, version).contains("--")) {
      return new Invocation(
          Command.of("version", "", (context, _) -> context.print(Version.report())),
          new Arguments(Map.of()));
    }
    return Invocation.of(catalog, words);
  }
}
