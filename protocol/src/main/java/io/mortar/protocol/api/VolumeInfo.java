package io.mortar.protocol.api;

import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * A volume's configuration.
 *
 * @param options those that were set, by full name, each value as it was typed
 */
public record VolumeInfo(
    String name, UUID id, State state, List<Brick> bricks, Map<String, String> options) {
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
  public record Brick(String name, String host, String path, UUID nodeId) {}

  /** By name. */
  public record All(List<VolumeInfo> volumes) {}
}
