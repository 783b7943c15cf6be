package io.mortar.glusterd.rebalance;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.namespace.HeldLocks;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Futures;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.MoveOutcome;
import io.mortar.protocol.agent.SetStep;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Moves files from one replica set to another: each replica to the one at its place, all in step. A
 * file switches on every pair or on none. The daemon only paces this; the source set's first brick
 * records the decision, so the bricks can finish without the daemon.
 */
final class SetMove {
  private static final Duration WAIT_INTERVAL = Duration.ofSeconds(4);
  private static final int TRIES_ALONE = 4;

  private final Agents agents;
  private final Bricks bricks;
  private final List<Brick> sources;
  private final List<Brick> targets;
  private final boolean withState;
  private final boolean ofTask;
  private final long id = ThreadLocalRandom.current().nextLong();
  private final Map<Gfid, MoveOutcome> outcomes = new HashMap<>();

  SetMove(
      Agents agents, Bricks bricks, Brick source, Brick target, boolean withState, boolean ofTask) {
    this.agents = agents;
    this.bricks = bricks;
    this.withState = withState;
    this.ofTask = ofTask;
    sources = bricks.volume().setOf(source).bricks();
    targets = bricks.volume().setOf(target).bricks();
  }

  List<MoveOutcome> run(List<Gfid> files) {
    try {
      List<SetStep> copied = onAll(SetStep.Phase.COPY, files);
      Set<Gfid> inUse =
          copied.stream()
              .flatMap(step -> step.ready().stream())
              .filter(SetStep.Ready::inUse)
              .map(SetStep.Ready::file)
              .collect(Collectors.toSet());
      switchGroup(pending(files).stream().filter(file -> !inUse.contains(file)).toList(), false);
      for (int round = 0; round < TRIES_ALONE; round++) {
        pending(files).forEach(file -> switchGroup(List.of(file), true));
      }
    } finally {
      end();
    }
    return files.stream()
        .map(
            file ->
                outcomes.getOrDefault(
                    file,
                    new MoveOutcome(
                        file,
                        MoveOutcome.Result.FAILED,
                        0,
                        "its replicas differ or keep changing; retry once 'volume heal info' no"
                            + " longer lists it")))
        .toList();
  }

  private List<Gfid> pending(List<Gfid> files) {
    return files.stream().filter(file -> !outcomes.containsKey(file)).toList();
  }

  /** A writer keeps replicate's lock between its writes, and gives it up only when asked for it. */
  private void switchGroup(List<Gfid> group, boolean lock) {
    if (group.isEmpty()) {
      return;
    }
    onAll(SetStep.Phase.CATCH_UP, group);
    onAll(SetStep.Phase.ANNOUNCE, group);
    try (HeldLocks _ =
        lock ? HeldLocks.onReplicas(bricks, sources.getFirst(), group.getFirst()) : null) {
      List<SetStep.Ready> agreed = agreed(onAll(SetStep.Phase.PREPARE, pending(group)));
      List<Gfid> moving = agreed.stream().map(SetStep.Ready::file).toList();
      if (!moving.isEmpty()) {
        note(List.of(ask(0, SetStep.Phase.DECIDE, moving)));
      }
      agreed.forEach(
          file ->
              outcomes.put(
                  file.file(),
                  new MoveOutcome(file.file(), MoveOutcome.Result.MOVED, file.bytes(), "")));
      onAll(SetStep.Phase.CONCLUDE, moving);
    }
  }

  private static List<SetStep.Ready> agreed(List<SetStep> steps) {
    Map<List<Object>, Long> votes =
        steps.stream()
            .flatMap(step -> step.ready().stream())
            .collect(Collectors.groupingBy(SetMove::vote, Collectors.counting()));
    return steps.getFirst().ready().stream()
        .filter(file -> votes.getOrDefault(vote(file), 0L) == steps.size())
        .toList();
  }

  private static List<Object> vote(SetStep.Ready ready) {
    return List.of(ready.file(), ready.fingerprint());
  }

  private void end() {
    List<CompletableFuture<SetStep>> ends = askAll(SetStep.Phase.END, List.of());
    if (ends.stream()
        .map(answer -> answer.exceptionally(_ -> SetStep.NOTHING).join())
        .toList()
        .stream()
        .allMatch(SetStep::settled)) {
      askAll(SetStep.Phase.FORGET, List.of());
    }
  }

  /** Keeps the replicas that are done from giving up while it waits for the slowest. */
  private List<SetStep> onAll(SetStep.Phase phase, List<Gfid> files) {
    List<CompletableFuture<SetStep>> answers = askAll(phase, files);
    CompletableFuture<Void> all =
        CompletableFuture.allOf(answers.toArray(CompletableFuture<?>[]::new));
    while (!Futures.endsWithin(all, WAIT_INTERVAL)) {
      IntStream.range(0, sources.size())
          .filter(place -> answers.get(place).isDone())
          .forEach(place -> askLater(place, SetStep.Phase.WAIT, List.of()));
    }
    try {
      return note(answers.stream().map(CompletableFuture::join).toList());
    } catch (CompletionException e) {
      throw e.getCause() instanceof Refusal refusal ? refusal : e;
    }
  }

  /** A file that only some replicas lack is not gone: it is being deleted, or needs a heal. */
  private List<SetStep> note(List<SetStep> steps) {
    Map<Gfid, List<MoveOutcome>> ended =
        steps.stream()
            .flatMap(step -> step.ended().stream())
            .collect(Collectors.groupingBy(MoveOutcome::file));
    for (List<MoveOutcome> reports : ended.values()) {
      MoveOutcome worst =
          reports.stream()
              .filter(report -> report.result() != MoveOutcome.Result.GONE)
              .findFirst()
              .orElse(reports.getFirst());
      if (worst.result() == MoveOutcome.Result.INTERRUPTED) {
        throw Mover.interrupted(worst);
      }
      boolean partly = worst.result() == MoveOutcome.Result.GONE && reports.size() < steps.size();
      outcomes.putIfAbsent(
          worst.file(),
          partly
              ? new MoveOutcome(
                  worst.file(),
                  MoveOutcome.Result.FAILED,
                  0,
                  "a replica lacks it; retry after its heal")
              : worst);
    }
    return steps;
  }

  private List<CompletableFuture<SetStep>> askAll(SetStep.Phase phase, List<Gfid> files) {
    return IntStream.range(0, sources.size())
        .mapToObj(place -> askLater(place, phase, files))
        .toList();
  }

  private CompletableFuture<SetStep> askLater(int place, SetStep.Phase phase, List<Gfid> files) {
    return CompletableFuture.supplyAsync(
        () -> ask(place, phase, files), Thread::startVirtualThread);
  }

  private SetStep ask(int place, SetStep.Phase phase, List<Gfid> files) {
    Volume volume = bricks.volume();
    var order =
        new AgentRequest.Move(
            volume.name(),
            volume.subvolume(sources.get(place)),
            volume.subvolume(targets.get(place)),
            files,
            withState,
            ofTask);
    return agents
        .link(sources.get(place).nodeId())
        .askPatiently(
            new AgentRequest.MoveReplica(order, id, volume.subvolume(sources.getFirst()), phase));
  }
}
