package io.mortar.cli.task;

import io.mortar.cli.command.Command;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.TaskRoutes;
import io.mortar.protocol.api.TaskStatus;

/** What tells a rebalance from a drain, for the commands that they share. */
enum Job {
  REBALANCE("rebalance", "volume rebalance VOL", "volRebalance"),
  DRAIN("remove-brick", "volume remove-brick VOL BRICK...", "volRemoveBrick");

  private final String word;
  private final String syntax;
  private final String element;

  Job(String word, String syntax, String element) {
    this.word = word;
    this.syntax = syntax;
    this.element = element;
  }

  String word() {
    return word;
  }

  String element() {
    return element;
  }

  TaskRoutes routes() {
    return this == REBALANCE ? Routes.REBALANCE : Routes.REMOVE_BRICK;
  }

  Command command(String verb, String summary, Command.Action action) {
    String prefix =
        this == REBALANCE
            ? "volume rebalance: {VOL}: failed: "
            : "volume remove-brick " + verb + ": failed: ";
    String example =
        syntax.replace("VOL", "media").replace("BRICK...", "node1:/srv/b1")
            + " "
            + verb.replace(" [force]", "");
    return Command.of(syntax + " " + verb, summary, action).failingAs(prefix).example(example);
  }

  String success(String verb, String volume) {
    return this == REBALANCE
        ? "volume rebalance: " + volume + ": success"
        : "volume remove-brick " + verb + ": success";
  }

  /** The words that another command on the same task starts with. */
  String spelled(TaskStatus task) {
    return ("volume " + word + " " + task.volume() + " " + String.join(" ", task.bricks())).strip();
  }
}
