package io.mortar.cli.output;

/** The terminal that a person watches. */
public interface Screen {
  record Size(int columns, int rows) {}

  /** As it is now; a window can be resized. */
  Size size();

  /** False under {@code NO_COLOR}, and on a dumb terminal. */
  boolean hasColour();

  /** Whether standard error goes here too. */
  default boolean showsErrors() {
    return false;
  }
}
