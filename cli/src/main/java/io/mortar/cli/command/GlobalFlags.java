package io.mortar.cli.command;

import io.mortar.cli.output.Format;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The flags that every command takes, in any position before {@code --}. They are read first, so
 * that even a usage error comes in the format that was asked for.
 *
 * @param rest the other words
 */
public record GlobalFlags(
    Optional<Format> format, boolean scriptMode, boolean help, List<String> rest) {
  public static final List<Option> OPTIONS =
      List.of(
          Option.flag("--xml", "Print XML, as gluster does."),
          Option.flag("--json", "Print JSON, one document on a line."),
          Option.flag("--mode=script", "Never ask for confirmation."),
          new Option(
              "--server",
              "HOST[:PORT]",
              "Manage that daemon, not this node's; or set MORTAR_SERVER."),
          new Option(
              "--token-file", "FILE", "Its api.token or monitor.token; or set MORTAR_TOKEN_FILE."),
          new Option(
              "--ca-file",
              "FILE",
              "Its api.crt, or the authority behind it; or set MORTAR_CA_FILE."),
          Option.flag("--help", "Show how a command is used."),
          Option.flag("--version", "Print the version."));

  public static GlobalFlags of(List<String> words) {
    Optional<Format> format = Optional.empty();
    boolean scriptMode = false;
    boolean help = false;
    List<String> rest = new ArrayList<>();
    int end = words.contains("--") ? words.indexOf("--") : words.size();
    for (String word : words.subList(0, end)) {
      switch (word) {
        case "--xml" -> format = Optional.of(Format.XML);
        case "--json" -> format = Optional.of(Format.JSON);
        case "--mode=script" -> scriptMode = true;
        case "--help" -> help = true;
        case "--nolog" -> {} // Monitoring tools pass it to gluster; mortar keeps no log to spare.
        default -> rest.add(word);
      }
    }
    rest.addAll(words.subList(end, words.size()));
    return new GlobalFlags(format, scriptMode, help, rest);
  }
}
