package io.mortar.cli;

import io.mortar.cli.command.Catalog;
import io.mortar.cli.command.Catalog.Group;
import io.mortar.cli.command.Help;
import io.mortar.cli.node.NodeCommands;
import io.mortar.cli.script.Script;
import java.util.List;

/** Every command of {@code mortar}. */
public final class Commands {
  /** Lambdas, because a method reference would load the classes of every group at each start. */
  public static final Catalog CATALOG =
      new Catalog(
          List.of(
              Group.of("up down", () -> NodeCommands.all()),
              Group.of("set echo exit", () -> Script.commands()),
              Group.of("help", () -> List.of(Help.command()))));

  private Commands() {}
}
