package io.mortar.glusterd.cluster;

import io.mortar.glusterd.option.ConflictRules;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.VolumeInfo.State;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A volume.
 *
 * @param options those that were set, each value as it was typed
 * @param fencedClients oldest first
 * @param layoutsRewritten whether a task has run since clients last had to build a new graph, so
 *     that they may still hold layouts from before it
 * @param task the latest one
 */
public record Volume(
    String name,
    UUID id,
    State state,
    List<Brick> bricks,
    int nextBrickNumber,
    Map<String, String> options,
    List<String> fencedClients,
    boolean layoutsRewritten,
    @Nullable Task task) {

  public Volume {
    bricks = List.copyOf(bricks);
    options = Collections.unmodifiableMap(new LinkedHashMap<>(options));
    fencedClients = List.copyOf(fencedClients);
  }

  public static Volume empty(String name, UUID id) {
    return new Volume(name, id, State.CREATED, List.of(), 0, Map.of(), List.of(), false, null);
  }

  public boolean isStarted() {
    return state == State.STARTED;
  }

  /** Refuses a volume that is not started. */
  public Volume started() {
    if (!isStarted()) {
      throw Refusal.conflict(
          "VOLUME_NOT_STARTED",
          "Volume " + name + " is not started.",
          "Start it with 'volume start " + name + "'.");
    }
    return this;
  }

  /** Refuses a volume with a task that runs or is paused. */
  public Volume idle() {
    if (task != null && task.isUnderWay()) {
      throw Refusal.conflict(
          "TASK_UNDER_WAY",
          "A " + task.command() + " of volume " + name + " is in progress.",
          "Wait for it to end, or stop it.");
    }
    return this;
  }

  public String subvolume(Brick brick) {
    return name + "-client-" + brick.number();
  }

  public Brick brick(int number) {
    return bricks.stream().filter(brick -> brick.number() == number).findFirst().orElseThrow();
  }

  /** The bricks that take no new files. */
  public List<Brick> leaving() {
    return task != null && task.holdsBricks()
        ? task.leaving().stream().map(this::brick).toList()
        : List.of();
  }

  /** The bricks that refuse new files, even from a client that does not know of the drain. */
  public List<Brick> sealed() {
    return task != null && task.sealed() ? leaving() : List.of();
  }

  public List<UUID> nodeIds() {
    return bricks.stream().map(Brick::nodeId).distinct().toList();
  }

  public VolumeInfo info() {
    return new VolumeInfo(
        name,
        id,
        state,
        bricks.stream()
            .map(b -> new VolumeInfo.Brick(b.name(), b.host(), b.path(), b.nodeId()))
            .toList(),
        options,
        ConflictRules.in(options));
  }

  public Volume in(State newState) {
    return new Volume(
        name,
        id,
        newState,
        bricks,
        nextBrickNumber,
        options,
        fencedClients,
        layoutsRewritten,
        task);
  }

  /** Other bricks make clients build a new graph, which knows no layouts. */
  public Volume withBricks(List<Brick> newBricks) {
    int next =
        newBricks.stream().mapToInt(brick -> brick.number() + 1).reduce(nextBrickNumber, Math::max);
    return new Volume(name, id, state, newBricks, next, options, fencedClients, false, task);
  }

  public Volume withOptions(Map<String, String> newOptions) {
    return new Volume(
        name,
        id,
        state,
        bricks,
        nextBrickNumber,
        newOptions,
        fencedClients,
        layoutsRewritten,
        task);
  }

  public Volume withFencedClients(List<String> clients) {
    return new Volume(
        name, id, state, bricks, nextBrickNumber, options, clients, layoutsRewritten, task);
  }

  public Volume withTask(@Nullable Task newTask) {
    boolean rewritten = layoutsRewritten || (newTask != null && newTask.isUnderWay());
    return new Volume(
        name, id, state, bricks, nextBrickNumber, options, fencedClients, rewritten, newTask);
  }
}
