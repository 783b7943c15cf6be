package io.mortar.agent.simulation;

import io.mortar.agent.move.Mover;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.MoveOutcome;
import io.mortar.protocol.agent.SetStep;
import io.mortar.protocol.agent.SetStep.Phase;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Function;

/**
 * Stands in for {@code mortard}: orders moves, and paces those between sets. It may stall or die at
 * any phase. Its methods block.
 */
record Daemon(World world) {
  /** Orders some of the files of one set to another, whatever else is under way. */
  void move() {
    Dice dice = world.scheduler.dice;
    Machine source = dice.pick(dice.pick(world.ledgers).homes());
    int sets = world.setting.sets();
    int target = (source.set + 1 + dice.below(sets - 1)) % sets;
    List<Gfid> files =
        world.ledgers(source.place).stream()
            .filter(file -> file.homes().contains(source))
            .map(file -> file.file)
            .toList();
    List<Gfid> chosen = dice.percent(60) ? files : List.of(dice.pick(files));
    world.ledgers.stream()
        .filter(file -> chosen.contains(file.file))
        .forEach(Ledger::orderedToMove);
    world.scheduler.note(
        () -> "orders " + chosen + " from " + world.set(source.set) + " to " + world.set(target));
    try {
      if (world.setting.replicas() == 1) {
        Machine to = world.set(target).getFirst();
        var order = new AgentRequest.Move("volume", source.name, to.name, chosen, true, false);
        List<MoveOutcome> outcomes =
            ask(source, mover -> mover.move(to.peer(), order).join()).join();
        world.scheduler.note(outcomes::toString);
      } else {
        new SetMove(
                world,
                world.set(source.set),
                world.set(target),
                dice.between(1, Long.MAX_VALUE - 1))
            .run(chosen);
      }
    } catch (CompletionException e) {
      world.scheduler.note(() -> "gives the move up: " + e.getMessage());
    }
  }

  private static <T> CompletableFuture<T> ask(Machine machine, Function<Mover, T> request) {
    RunningBrick brick = machine.serving();
    return brick == null
        ? CompletableFuture.failedFuture(new IOException(machine + " is down"))
        : brick.ask(() -> request.apply(brick.mover));
  }

  private record SetMove(World world, List<Machine> sources, List<Machine> targets, long id) {
    void run(List<Gfid> files) {
      try {
        onAll(Phase.COPY, files);
        for (List<Gfid> group :
            world.scheduler.dice.percent(50)
                ? List.of(files)
                : files.stream().map(List::of).toList()) {
          switchGroup(group);
        }
      } catch (CompletionException e) {
        if (world.scheduler.dice.percent(50)) {
          throw e;
        }
      }
      if (onAll(Phase.END, List.of()).stream().allMatch(SetStep::settled)) {
        onAll(Phase.FORGET, List.of());
      }
    }

    private void switchGroup(List<Gfid> group) {
      onAll(Phase.CATCH_UP, group);
      onAll(Phase.ANNOUNCE, group);
      List<SetStep> votes = onAll(Phase.PREPARE, group);
      List<Gfid> agreed =
          group.stream()
              .filter(
                  file ->
                      votes.stream()
                          .allMatch(
                              vote ->
                                  vote.ready().stream()
                                      .anyMatch(ready -> ready.file().equals(file))))
              .toList();
      if (!agreed.isEmpty()) {
        checked(ask(0, Phase.DECIDE, agreed).join());
        world.scheduler.trace.count("move between sets decided");
      }
      onAll(Phase.CONCLUDE, agreed);
    }

    private List<SetStep> onAll(Phase phase, List<Gfid> files) {
      List<CompletableFuture<SetStep>> answers =
          sources.stream().map(source -> ask(source.place, phase, files)).toList();
      CompletableFuture.allOf(answers.toArray(CompletableFuture<?>[]::new)).join();
      return answers.stream()
          .map(CompletableFuture::join)
          .map(step -> phase == Phase.END ? step : checked(step))
          .toList();
    }

    private CompletableFuture<SetStep> ask(int place, Phase phase, List<Gfid> files) {
      world.faults.atStepOfDaemon();
      Machine source = sources.get(place);
      Machine target = targets.get(place);
      world.scheduler.note(() -> "tells " + source + ": " + phase + " " + files);
      var order = new AgentRequest.Move("volume", source.name, target.name, files, true, false);
      var request = new AgentRequest.MoveReplica(order, id, sources.getFirst().name, phase);
      return Daemon.ask(source, mover -> mover.moveReplica(target.peer(), request));
    }

    private static SetStep checked(SetStep step) {
      if (step.ended().stream().anyMatch(file -> file.result() == MoveOutcome.Result.INTERRUPTED)) {
        throw new CompletionException(new IOException("a replica was interrupted"));
      }
      return step;
    }
  }
}
