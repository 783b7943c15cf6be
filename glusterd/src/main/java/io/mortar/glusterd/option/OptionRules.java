package io.mortar.glusterd.option;

import io.mortar.glusterd.refusal.PlainText;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.text.Spelling;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Set, get and reset, on the map of a volume's options. */
public final class OptionRules {
  static final int USER_OPTIONS_MAX = 256;
  static final int VALUE_CHARS_MAX = 4096;

  private static final String USER_PREFIX = "user.";
  private static final Pattern USER_KEY = Pattern.compile("user\\.[\\w.-]{1,250}");

  private OptionRules() {}

  public static Map<String, String> set(
      Map<String, String> before, List<Options.Setting> settings) {
    if (settings.isEmpty()) {
      throw Refusal.invalid("INVALID_REQUEST", "No option was given.", "Give a key and a value.");
    }
    Map<String, String> after = new LinkedHashMap<>(before);
    for (Options.Setting given : settings) {
      for (Options.Setting setting :
          given.key().equals("group") ? OptionGroups.settingsOf(given.value()) : List.of(given)) {
        after.put(checkedKey(setting), setting.value());
      }
    }
    if (after.keySet().stream().filter(OptionRules::isUsers).count() > USER_OPTIONS_MAX) {
      throw Refusal.invalid(
          "TOO_MANY_OPTIONS",
          "A volume can have " + USER_OPTIONS_MAX + " user options.",
          "Reset some first.");
    }
    return after;
  }

  public static Map<String, String> reset(Map<String, String> before, @Nullable String key) {
    if (key == null || key.equals("all")) {
      return Map.of();
    }
    Map<String, String> after = new LinkedHashMap<>(before);
    after.remove(isUsers(key) ? key : Catalogue.find(key).key());
    return after;
  }

  /** The full names of the options that accepted settings name, those of groups included. */
  public static Set<String> keysOf(List<Options.Setting> settings) {
    return set(Map.of(), settings).keySet();
  }

  /** The same for the key of an accepted reset. Defaults alone never conflict. */
  public static Set<String> keysOf(@Nullable String key) {
    return key == null || key.equals("all") || isUsers(key)
        ? Set.of()
        : Set.of(Catalogue.find(key).key());
  }

  public static List<Options.Current> get(Map<String, String> set, @Nullable String key) {
    if (key == null || key.equals("all")) {
      return Stream.concat(
              Catalogue.OPTIONS.stream().map(Option::key),
              set.keySet().stream().filter(OptionRules::isUsers))
          .map(each -> current(set, each))
          .toList();
    }
    return List.of(current(set, key));
  }

  private static Options.Current current(Map<String, String> set, String key) {
    if (!isUsers(key)) {
      Option option = Catalogue.find(key);
      return new Options.Current(
          option.key(),
          set.getOrDefault(option.key(), option.byDefault()),
          !set.containsKey(option.key()));
    }
    String value = set.get(key);
    if (value == null) {
      throw Refusal.notFound(
          "NO_SUCH_OPTION",
          "Option " + Refusal.excerpt(key) + " is not set.",
          "'volume info' shows those that are.");
    }
    return new Options.Current(key, value, false);
  }

  private static String checkedKey(Options.Setting setting) {
    String key = setting.key();
    String value = setting.value();
    if (value.length() > VALUE_CHARS_MAX || !PlainText.isPlain(value)) {
      throw Refusal.invalid(
          "INVALID_VALUE",
          "The value for " + Refusal.excerpt(key) + " is too long or has a control character.",
          "Give one line of at most " + VALUE_CHARS_MAX + " characters.");
    }
    if (isUsers(key)) {
      if (!USER_KEY.matcher(key).matches()) {
        throw Refusal.invalid(
            "INVALID_OPTION",
            Refusal.excerpt(key) + " is not a valid option name.",
            "After 'user.', use 1 to 250 letters, digits, dots, hyphens and underscores.");
      }
      return key;
    }
    Option option = Catalogue.find(key);
    if (option.type().normalise(value).isEmpty()) {
      List<String> meant = Spelling.nearest(value, option.type().choices());
      throw Refusal.invalid(
          "INVALID_VALUE",
          Refusal.excerpt(value) + " is not a valid value for " + option.key() + ".",
          "It takes "
              + option.type().range()
              + "."
              + (meant.size() == 1 ? " " + Spelling.question(meant) : ""));
    }
    return option.key();
  }

  private static boolean isUsers(String key) {
    return key.startsWith(USER_PREFIX);
  }
}
