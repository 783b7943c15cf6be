package io.mortar.protocol.api;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Gatherers;
import java.util.stream.Stream;

/**
 * A volume's configuration.
 *
 * @param replicaCount the bricks in a set, its arbiter included; 1 for a plain distribute volume
 * @param bricks set by set
 * @param options those that were set, by full name, each value as it was typed
 * @param warnings about the options; after a change of options, only about those that it named.
 *     After any change, also about nodes that have not taken it
 */
public record VolumeInfo(
    String name,
    UUID id,
    State state,
    int replicaCount,
    int arbiterCount,
    List<Brick> bricks,
    Map<String, String> options,
    List<Options.Warning> warnings) {
  public VolumeInfo(
      String name, UUID id, State state, List<Brick> bricks, Map<String, String> options) {
    this(name, id, state, 1, 0, bricks, options, List.of());
  }

  /** The bricks that hold the same files; sets of one in a plain distribute volume. */
  public List<List<Brick>> sets() {
    return bricks.stream().gather(Gatherers.windowFixed(Math.max(replicaCount, 1))).toList();
  }

  /** With only the warnings that one of these options has a part in. */
  public VolumeInfo warningOf(Set<String> keys) {
    return with(warnings.stream().filter(warning -> !Collections.disjoint(warning.keys(), keys)));
  }

  public VolumeInfo warningAlso(List<Options.Warning> more) {
    return with(Stream.concat(warnings.stream(), more.stream()));
  }

  private VolumeInfo with(Stream<Options.Warning> chosen) {
    return new VolumeInfo(
        name, id, state, replicaCount, arbiterCount, bricks, options, chosen.toList());
  }

  /** With gluster's number and word. */
  public enum State {
    CREATED(0, "Created"),
    STARTED(1, "Started"),
    STOPPED(2, "Stopped");

    private final int number;
    private final String text;

    State(int number, String text) {
      this.number = number;
      this.text = text;
    }

    public int number() {
      return number;
    }

    public String text() {
      return text;
    }
  }

  /** {@code name} is {@code host:path}. */
  public record Brick(String name, String host, String path, UUID nodeId, boolean arbiter) {}

  /** By name. */
  public record All(List<VolumeInfo> volumes) {}
}
