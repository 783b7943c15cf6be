package io.mortar.cli.output;

import java.util.Map;

/** The terminal that a person watches. */
public interface Screen {
  record Size(int columns, int rows) {}

  /** As it is now; a window can be resized. */
  Size size();

  boolean hasColour();

  /** Whether standard error goes here too. */
  default boolean showsErrors() {
    return false;
  }

  /** See no-color.org. */
  static boolean allowsColour(Map<String, String> environment) {
    return environment.getOrDefault("NO_COLOR", "").isEmpty()
        && !environment.getOrDefault("TERM", "dumb").equals("dumb");
  }
}
