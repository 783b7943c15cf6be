package io.mortar.cli.command;

import io.mortar.cli.output.Format;
import io.mortar.protocol.text.Amounts;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The flags that every command takes, in any position before {@code --}. They are read first, so
 * that even a usage error comes in the format that was asked for.
 *
 * @param timeout how long the daemon may take to answer
 * @param rest the other words
 */
public record GlobalFlags(
    Optional<Format> format,
    boolean scriptMode,
    boolean help,
    Optional<Duration> timeout,
    List<String> rest) {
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
          Option.flag(
              "--timeout=TIME", "Wait this long for the daemon's answer; by default 2 minutes."),
          Option.flag("--help", "Show how a command is used."),
          Option.flag("--version", "Print the version."));

  private static final String TIMEOUT = "--timeout=";
  private static final Duration TIMEOUT_MAX = Duration.ofDays(1);

  /** Scripts and tools pass these to gluster. They tune what Mortar does not have. */
  private static final List<String> IGNORED =
      List.of("--nolog", "--wignore", "--wignore-partition", "--inet6", "--mode=interactive");

  private static final List<String> IGNORED_WITH_VALUE =
      List.of("--log-level=", "--log-file=", "--glusterd-sock=", "--secure-mgmt=");

  public static GlobalFlags of(List<String> words) {
    Optional<Format> format = Optional.empty();
    boolean scriptMode = false;
    boolean help = false;
    Optional<Duration> timeout = Optional.empty();
    List<String> rest = new ArrayList<>();
    int end = words.contains("--") ? words.indexOf("--") : words.size();
    for (String word : words.subList(0, end)) {
      switch (word) {
        case "--xml" -> format = Optional.of(Format.XML);
        case "--json" -> format = Optional.of(Format.JSON);
        case "--mode=script" -> scriptMode = true;
        case "--help" -> help = true;
        default -> {
          // The fs commands have a --timeout of their own.
          if (word.startsWith(TIMEOUT) && rest.indexOf("fs") != 0) {
            timeout = Optional.of(timeout(word.substring(TIMEOUT.length())));
          } else if (!IGNORED.contains(word)
              && !IGNORED_WITH_VALUE.contains(word.substring(0, word.indexOf('=') + 1))) {
            rest.add(word);
          }
        }
      }
    }
    rest.addAll(words.subList(end, words.size()));
    return new GlobalFlags(format, scriptMode, help, timeout, rest);
  }

  private static Duration timeout(String text) {
    return Amounts.duration(text)
        .filter(time -> time.isPositive() && time.compareTo(TIMEOUT_MAX) <= 0)
        .orElseThrow(
            () ->
                Failure.usage(
                    "--timeout must be a time such as 30s, up to a day, not '" + text + "'."));
  }
}
