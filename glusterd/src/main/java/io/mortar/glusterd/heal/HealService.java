package io.mortar.glusterd.heal;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.option.BrickOptions;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.volume.BrickAddress;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.api.Heals;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The heal commands. The daemon keeps nothing of a heal: the bricks' indices are its state. */
public final class HealService {
  private static final int FILE_CHARS_MAX = 4096;

  private final ClusterLog log;
  private final Agents agents;

  public HealService(ClusterLog log, Agents agents) {
    this.log = log;
    this.agents = agents;
  }

  public Heals.Info info(String name) {
    Volume volume = replicated(name);
    Map<String, Heals.Backlog> backlogs = new HashMap<>();
    agents
        .onEach(volume.nodeIds(), link -> link.ask(new AgentRequest.ListHeals(name)))
        .fromAny()
        .forEach(answer -> backlogs.putAll(answer.bySubvolume()));
    return new Heals.Info(
        volume.bricks().stream()
            .map(
                brick ->
                    new Heals.Brick(
                        brick.name(), brick.nodeId(), backlogs.get(volume.subvolume(brick))))
            .toList());
  }

  /** Fails if a set cannot heal, after it has launched the others. */
  public Heals.Launched launch(String name, Heals.Launch request) {
    Volume volume = replicated(name);
    if (!BrickOptions.SELF_HEAL.isOn(volume.options())) {
      throw Refusal.conflict(
          "HEAL_DISABLED",
          "Self-heal-daemon is disabled. Heal will not be triggered on volume " + name + ".",
          "Run 'volume heal " + name + " enable'.");
    }
    Set<String> launched = new HashSet<>();
    agents
        .onEach(
            volume.nodeIds(), link -> link.ask(new AgentRequest.LaunchHeal(name, request.full())))
        .fromAny()
        .forEach(answer -> launched.addAll(answer.bricks()));
    for (Brick brick : volume.bricks()) {
      if (!launched.contains(volume.subvolume(brick))) {
        throw Refusal.unavailable(
            "BRICK_OFFLINE",
            "Brick " + brick.name() + " is offline, so its set cannot heal.",
            "The heal begins when it is back; see 'volume status " + name + "'.");
      }
    }
    return new Heals.Launched(volume.bricks().stream().map(Brick::name).toList());
  }

  public Heals.Resolved resolve(String name, Heals.Resolve request) {
    Volume volume = replicated(name);
    check(request);
    Brick source = request.brick() == null ? null : BrickAddress.find(volume, request.brick());
    String file = request.file();
    Map<String, AgentRequest.Settled> results =
        file != null
            ? Map.of(file, resolveFile(volume, request.policy(), source, file))
            : resolveAll(volume, Objects.requireNonNull(source));
    long resolved = results.values().stream().filter(AgentRequest.Settled::resolved).count();
    if (resolved > 0) {
      String what = file != null ? file : resolved + " files";
      log.history()
          .note(
              name,
              "resolved the split brain of "
                  + what
                  + " by "
                  + (source != null ? source.name() : request.policy()));
    }
    return new Heals.Resolved(
        results.entrySet().stream()
            .map(result -> new Heals.Resolution(result.getKey(), result.getValue().problem()))
            .toList());
  }

  /** A directory is on every set, and a file on one. */
  private AgentRequest.Settled resolveFile(
      Volume volume, Heals.Policy policy, @Nullable Brick source, String file) {
    List<AgentRequest.Settled> answers =
        (source != null ? List.of(volume.setOf(source)) : volume.sets())
            .stream()
                .map(set -> settle(volume, set.bricks().getFirst(), policy, source, file, false))
                .toList();
    boolean resolved = answers.stream().anyMatch(AgentRequest.Settled::resolved);
    boolean found = answers.stream().anyMatch(AgentRequest.Settled::found);
    String otherwise = found ? "File not in split-brain" : "No such file or directory";
    return new AgentRequest.Settled(
        found,
        resolved,
        answers.stream()
            .filter(answer -> answer.resolved() == resolved)
            .map(AgentRequest.Settled::problem)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(resolved ? null : otherwise));
  }

  private Map<String, AgentRequest.Settled> resolveAll(Volume volume, Brick source) {
    Set<String> set =
        volume.setOf(source).bricks().stream().map(Brick::name).collect(Collectors.toSet());
    List<String> files =
        info(volume.name()).bricks().stream()
            .filter(brick -> set.contains(brick.name()))
            .flatMap(
                brick ->
                    Optional.ofNullable(brick.backlog())
                        .orElseThrow(() -> offline(brick.name()))
                        .entries()
                        .stream())
            .filter(entry -> entry.state() == Heals.State.SPLIT_BRAIN)
            .map(entry -> "gfid:" + entry.file())
            .distinct()
            .toList();
    Map<String, AgentRequest.Settled> results = new LinkedHashMap<>();
    for (String file : files) {
      AgentRequest.Settled answer =
          settle(volume, source, Heals.Policy.SOURCE_BRICK, source, file, true);
      if (answer.resolved() || answer.problem() != null) {
        results.put(file, answer);
      }
    }
    return results;
  }

  private AgentRequest.Settled settle(
      Volume volume,
      Brick through,
      Heals.Policy policy,
      @Nullable Brick source,
      String file,
      boolean withNames) {
    var request =
        new AgentRequest.Settle(
            volume.name(),
            volume.subvolume(through),
            policy,
            source == null ? null : volume.subvolume(source),
            file,
            withNames);
    try {
      return agents.link(through.nodeId()).askPatiently(request);
    } catch (Refusal refusal) {
      return new AgentRequest.Settled(false, false, refusal.getMessage());
    }
  }

  private static Refusal offline(String brick) {
    return Refusal.unavailable(
        "BRICK_OFFLINE",
        "Brick " + brick + " is offline.",
        "All the bricks of a set must be up to resolve a split brain.");
  }

  private static void check(Heals.Resolve request) {
    String file = request.file();
    boolean bySource = request.policy() == Heals.Policy.SOURCE_BRICK;
    if (request.policy() == null
        || bySource != (request.brick() != null)
        || (!bySource && file == null)) {
      throw Refusal.invalid(
          "BAD_REQUEST",
          "That is no choice of a copy.",
          "Give SOURCE_BRICK and a brick, or BIGGER_FILE or LATEST_MTIME and a file.");
    }
    if (file != null
        && (file.length() > FILE_CHARS_MAX
            || !(file.startsWith("/") || file.startsWith("gfid:") || file.startsWith("<gfid:")))) {
      throw Refusal.invalid(
          "BAD_PATH",
          Refusal.excerpt(file) + " is not a file of the volume.",
          "Give its path from the volume's root, starting with '/', or gfid:UUID.");
    }
  }

  private Volume replicated(String name) {
    Volume volume = log.current().volume(name);
    if (!volume.isReplicated()) {
      throw Refusal.invalid(
          "NOT_REPLICATED",
          "Volume " + name + " has no replicas, so there is nothing to heal.",
          "");
    }
    return volume.started();
  }
}
