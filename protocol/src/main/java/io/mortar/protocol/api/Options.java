package io.mortar.protocol.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Volume options. In a request, a key may be a short name such as {@code leases}. */
public final class Options {
  private Options() {}

  /** A null key, or {@code all}, means every option. */
  public record Query(@Nullable String key) {}

  /** The key {@code group} sets the options of the group that the value names. */
  public record Setting(String key, String value) {}

  /** All or none, in order. */
  public record Change(List<Setting> settings) {}

  /** {@code isDefault} means that it was not set. */
  public record Current(String key, String value, boolean isDefault) {}

  /**
   * Settings that defeat one another, or a node that has not taken a change.
   *
   * @param code stable, for programs
   * @param keys the options that bring it about
   * @param fix what to set to end it; empty if no option has a part in it
   */
  public record Warning(String code, List<String> keys, String detail, List<Setting> fix) {
    /** A node's agent runs on with an older configuration. */
    public static final String NODE_BEHIND = "NODE_BEHIND";
  }

  public record Values(List<Current> options) {}

  /**
   * One option.
   *
   * @param type boolean, integer, seconds, size, percent-or-size, choice or text
   * @param range the accepted values, in words
   * @param choices every value worth completing; empty for numbers and text
   */
  public record Description(
      String key,
      String type,
      String range,
      List<String> choices,
      String defaultValue,
      String help) {}

  public record Group(String name, List<Setting> settings) {}

  public record Catalogue(List<Description> options, List<Group> groups) {}
}
