package io.mortar.protocol.api;

import java.util.List;

/**
 * What a change would do to a volume's volfiles. Those that stay the same are left out.
 *
 * @param warnings those that the change would bring about
 */
public record VolfileChanges(List<Diff> volfiles, List<Options.Warning> warnings) {
  /**
   * One difference, as the lines of a unified diff.
   *
   * @param bricks those whose volfiles change in this way, of which the first is shown; empty for
   *     the client volfile
   */
  public record Diff(List<String> bricks, List<String> lines) {}
}
