package io.mortar.cli;

import io.mortar.cli.adoption.ImportCommand;
import io.mortar.cli.command.Catalog;
import io.mortar.cli.command.Catalog.Group;
import io.mortar.cli.command.Help;
import io.mortar.cli.complete.Completion;
import io.mortar.cli.demo.Demo;
import io.mortar.cli.doctor.Doctor;
import io.mortar.cli.fs.FsCommands;
import io.mortar.cli.heal.HealCommands;
import io.mortar.cli.holding.ClientCommands;
import io.mortar.cli.holding.LeaseCommands;
import io.mortar.cli.holding.LockCommands;
import io.mortar.cli.holding.WatchCommand;
import io.mortar.cli.monitor.ProfileCommands;
import io.mortar.cli.monitor.TopCommand;
import io.mortar.cli.node.NodeCommands;
import io.mortar.cli.pool.DaemonCommands;
import io.mortar.cli.pool.PoolCommands;
import io.mortar.cli.script.Builtins;
import io.mortar.cli.store.BackupCommands;
import io.mortar.cli.store.HistoryCommand;
import io.mortar.cli.task.MigrateCommand;
import io.mortar.cli.task.TaskCommands;
import io.mortar.cli.volume.ExchangeCommands;
import io.mortar.cli.volume.MissingFeatures;
import io.mortar.cli.volume.OptionCommands;
import io.mortar.cli.volume.StatusCommands;
import io.mortar.cli.volume.VolumeCommands;
import java.util.List;

/** Every command of {@code mortar}. */
public final class Commands {
  /** Lambdas, because a method reference would load the classes of every group at each start. */
  public static final Catalog CATALOG =
      new Catalog(
          List.of(
              Group.of("up down", () -> NodeCommands.all()),
              Group.of("volume peer snapshot nfs-ganesha", () -> MissingFeatures.all()),
              Group.of("volume", () -> VolumeCommands.all()),
              Group.of("volume", () -> ExchangeCommands.all()),
              Group.of("volume", () -> StatusCommands.all()),
              Group.of("volume", () -> OptionCommands.all()),
              Group.of("volume", () -> TaskCommands.rebalance()),
              Group.of("volume", () -> MigrateCommand.all()),
              Group.of("volume", () -> TaskCommands.removeBrick()),
              Group.of("volume", () -> LeaseCommands.all()),
              Group.of("volume", () -> LockCommands.all()),
              Group.of("volume", () -> ClientCommands.all()),
              Group.of("volume", () -> WatchCommand.all()),
              Group.of("volume", () -> HistoryCommand.all()),
              Group.of("backup restore", () -> BackupCommands.all()),
              Group.of("volume", () -> ProfileCommands.all()),
              Group.of("volume", () -> TopCommand.all()),
              Group.of("volume", () -> HealCommands.all()),
              Group.of("peer pool", () -> PoolCommands.all()),
              Group.of("daemon", () -> DaemonCommands.all()),
              Group.of("import", () -> ImportCommand.all()),
              Group.of("fs", () -> FsCommands.all()),
              Group.of("doctor", () -> List.of(Doctor.command())),
              Group.of("demo", () -> List.of(Demo.command())),
              Group.of("set echo exit", () -> Builtins.all()),
              Group.of("complete-line", () -> List.of(Completion.command())),
              Group.of("help", () -> List.of(Help.command()))));

  private Commands() {}
}
