package io.mortar.glusterd.cluster;

import io.mortar.glusterd.option.ConflictRules;
import io.mortar.glusterd.option.ReplicaOptions;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.VolumeInfo.State;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Gatherers;
import org.jspecify.annotations.Nullable;

/**
 * A volume.
 *
 * @param bricks set by set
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
    Replication replication,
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
    return new Volume(
        name, id, State.CREATED, Replication.NONE, List.of(), 0, Map.of(), List.of(), false, null);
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

  public boolean isReplicated() {
    return replication.replicas() > 1;
  }

  /** Those that were set, and the defaults that depend on the volume's shape. */
  public Map<String, String> effectiveOptions() {
    return ReplicaOptions.effective(options, replication.replicas());
  }

  /** The children of distribute, in order. */
  public List<ReplicaSet> sets() {
    return bricks.stream()
        .gather(Gatherers.windowFixed(replication.replicas()))
        .map(this::set)
        .toList();
  }

  public ReplicaSet setOf(Brick brick) {
    int first = position(brick) / replication.replicas() * replication.replicas();
    return set(bricks.subList(first, first + replication.replicas()));
  }

  public boolean isArbiter(Brick brick) {
    return replication.arbiters() > 0 && (position(brick) + 1) % replication.replicas() == 0;
  }

  private int position(Brick brick) {
    return bricks.indexOf(brick(brick.number()));
  }

  private ReplicaSet set(List<Brick> members) {
    Brick first = members.getFirst();
    return isReplicated()
        ? new ReplicaSet(first.set(), name + "-replicate-" + first.set(), members)
        : new ReplicaSet(first.number(), subvolume(first), members);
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
        replication.replicas(),
        replication.arbiters(),
        bricks.stream()
            .map(b -> new VolumeInfo.Brick(b.name(), b.host(), b.path(), b.nodeId(), isArbiter(b)))
            .toList(),
        options,
        ConflictRules.in(options));
  }

  public Volume in(State newState) {
    return new Volume(
        name,
        id,
        newState,
        replication,
        bricks,
        nextBrickNumber,
        options,
        fencedClients,
        layoutsRewritten,
        task);
  }

  /** Other bricks make clients build a new graph, which knows no layouts. */
  public Volume withBricks(List<Brick> newBricks) {
    return withBricks(replication, newBricks);
  }

  /** The bricks come set by set, each with the number of its set. */
  public Volume withBricks(Replication newReplication, List<Brick> newBricks) {
    int next =
        newBricks.stream().mapToInt(brick -> brick.number() + 1).reduce(nextBrickNumber, Math::max);
    return new Volume(
        name, id, state, newReplication, newBricks, next, options, fencedClients, false, task);
  }

  /** With other bricks in the same places, which need not make clients build a new graph. */
  public Volume withSameShape(List<Brick> newBricks) {
    return new Volume(
        name,
        id,
        state,
        replication,
        newBricks,
        nextBrickNumber,
        options,
        fencedClients,
        layoutsRewritten,
        task);
  }

  /** With more sets, made of the bricks in their order. */
  public Volume withNewSets(List<Brick> added) {
    int next = bricks.stream().mapToInt(brick -> brick.set() + 1).max().orElse(0);
    List<Brick> all = new ArrayList<>(bricks);
    for (int i = 0; i < added.size(); i++) {
      all.add(added.get(i).inSet(isReplicated() ? next + i / replication.replicas() : 0));
    }
    return withBricks(all);
  }

  public Volume withOptions(Map<String, String> newOptions) {
    return new Volume(
        name,
        id,
        state,
        replication,
        bricks,
        nextBrickNumber,
        newOptions,
        fencedClients,
        layoutsRewritten,
        task);
  }

  public Volume withFencedClients(List<String> clients) {
    return new Volume(
        name,
        id,
        state,
        replication,
        bricks,
        nextBrickNumber,
        options,
        clients,
        layoutsRewritten,
        task);
  }

  public Volume withLayoutsRewritten(boolean rewritten) {
    return new Volume(
        name,
        id,
        state,
        replication,
        bricks,
        nextBrickNumber,
        options,
        fencedClients,
        rewritten,
        task);
  }

  public Volume withTask(@Nullable Task newTask) {
    boolean rewritten = layoutsRewritten || (newTask != null && newTask.isUnderWay());
    return new Volume(
        name,
        id,
        state,
        replication,
        bricks,
        nextBrickNumber,
        options,
        fencedClients,
        rewritten,
        newTask);
  }
}
