package io.mortar.cli.command;

/** A named option such as {@code --host ADDRESS}; {@code label} is empty if it takes no value. */
public record Option(String name, String label, String help) {
  public static Option flag(String name, String help) {
    return new Option(name, "", help);
  }

  public boolean takesValue() {
    return !label.isEmpty();
  }

  public String usage() {
    return takesValue() ? name + " " + label : name;
  }
}
