package io.mortar.protocol.api;

import java.util.List;

/** Taking over a volume of GlusterFS where it lies. */
public final class Import {
  private Import() {}

  /**
   * One volume, as GlusterFS's working directory records it.
   *
   * @param files from {@code vols/VOLUME}: {@code info}, {@code node_state.info} and those in
   *     {@code bricks/}
   * @param snapshots whether GlusterFS has any of the volume
   */
  public record Request(String volume, List<File> files, boolean snapshots, boolean dryRun) {}

  /** {@code path} starts at the volume's folder. */
  public record File(String path, String text) {}

  /**
   * How it ended. {@code READY} is the success of a dry run; {@code PRESENT} was imported before.
   */
  public enum Result {
    IMPORTED,
    READY,
    PRESENT,
    REFUSED
  }

  /**
   * What became of a volume.
   *
   * @param obstacles why it was refused, each with its fix
   * @param notes what is different under Mortar, and does the data no harm
   */
  public record Outcome(String volume, Result result, List<String> obstacles, List<String> notes) {}
}
