package io.mortar.glusterd.option;

import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.text.Spelling;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Every option, and the names that it goes by. */
public final class Catalogue {
  static final List<Option> OPTIONS =
      Stream.of(
              BrickOptions.ALL,
              BrickOptions.PROFILING,
              AccessOptions.ALL,
              RebalanceOptions.ALL,
              ClientOptions.ALL,
              ReplicaOptions.ALL)
          .flatMap(List::stream)
          .toList();

  private static final Map<String, List<Option>> BY_NAME = byName();

  private static final Map<String, String> ALIASES =
      Map.of(
          "performance.md-cache",
          "performance.stat-prefetch",
          "md-cache",
          "performance.stat-prefetch");

  private record LeftOut(String feature, Pattern keys) {}

  private static final List<LeftOut> LEFT_OUT =
      List.of(
          new LeftOut("geo-replication", Pattern.compile("^geo-replication\\.|^changelog\\.")),
          new LeftOut(
              "snapshots",
              Pattern.compile("(^|\\.)(uss$|snap|show-snapshot|auto-delete$|activate-on-create$)")),
          new LeftOut(
              "quota",
              Pattern.compile("quota|(^|\\.)(default-soft-limit|(soft|hard)-timeout|alert-time)$")),
          new LeftOut("bitrot detection", Pattern.compile("(^|\\.)(bitrot|scrub)")),
          new LeftOut("a built-in NFS server", Pattern.compile("(^|\\.)nfs\\.")),
          new LeftOut("tiering", Pattern.compile("(^|\\.)(tier|watermark-|ctr-)")));

  private Catalogue() {}

  public static Options.Catalogue describe() {
    return new Options.Catalogue(
        OPTIONS.stream()
            .map(
                o ->
                    new Options.Description(
                        o.key(),
                        o.type().name(),
                        o.type().range(),
                        o.type().choices(),
                        o.byDefault(),
                        o.help()))
            .toList(),
        OptionGroups.ALL);
  }

  /**
   * The option lines of one translator. Of two options for one line, a set or else a later one
   * wins.
   */
  public static Map<String, String> linesOf(String translatorType, Map<String, String> set) {
    Map<String, String> lines = new LinkedHashMap<>();
    for (Option option :
        Stream.concat(OPTIONS.stream(), OPTIONS.stream().filter(o -> set.containsKey(o.key())))
            .toList()) {
      for (Option.Target target : option.targets()) {
        if (target.translatorType().equals(translatorType)) {
          lines.put(target.name(), option.text(set));
        }
      }
    }
    // The stock parser cannot read an empty value.
    lines.values().removeIf(String::isEmpty);
    return lines;
  }

  /** By its full or short name. */
  static Option find(String name) {
    List<Option> matches = named(name);
    if (matches.isEmpty()) {
      throw unknown(name);
    }
    if (matches.size() > 1) {
      throw Refusal.invalid(
          "AMBIGUOUS_OPTION", "Option " + name + " is ambiguous.", didYouMean(matches));
    }
    return matches.getFirst();
  }

  private static Refusal unknown(String name) {
    String shown = Refusal.excerpt(name);
    for (LeftOut leftOut : LEFT_OUT) {
      if (leftOut.keys().matcher(shown).find()) {
        return Refusal.invalid(
            "NOT_SUPPORTED",
            "Option "
                + shown
                + " is not supported: Mortar does not have "
                + leftOut.feature()
                + ".",
            "Leave it out.");
      }
    }
    List<String> meant =
        Spelling.nearest(shown.substring(shown.indexOf('.') + 1), BY_NAME.keySet());
    if (meant.isEmpty()) {
      meant = Spelling.nearest(shown, BY_NAME.keySet());
    }
    String fix =
        meant.isEmpty()
            ? "'volume set help' lists those that do."
            : didYouMean(meant.stream().flatMap(key -> named(key).stream()).distinct().toList());
    return Refusal.invalid("NO_SUCH_OPTION", "Option " + shown + " does not exist.", fix);
  }

  private static String didYouMean(List<Option> options) {
    return Spelling.question(options.stream().map(Option::key).toList());
  }

  private static List<Option> named(String name) {
    return BY_NAME.getOrDefault(ALIASES.getOrDefault(name, name), List.of());
  }

  private static Map<String, List<Option>> byName() {
    Map<String, List<Option>> names = new LinkedHashMap<>();
    for (Option option : OPTIONS) {
      names.put(option.key(), List.of(option));
      names.computeIfAbsent(option.shortName(), _ -> new ArrayList<>()).add(option);
    }
    return names;
  }
}
