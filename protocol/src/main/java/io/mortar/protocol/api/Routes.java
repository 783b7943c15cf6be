package io.mortar.protocol.api;

import static io.mortar.protocol.api.Route.Method.DELETE;
import static io.mortar.protocol.api.Route.Method.GET;
import static io.mortar.protocol.api.Route.Method.POST;

/**
 * Every route. All but {@link #HEALTH} need {@code Authorization: Bearer TOKEN}. Success is 200
 * with the route's answer; anything else carries a {@link Problem}.
 */
public final class Routes {

  private static final String VOLUME = "/v1/volumes/{volume}";

  /** Says whether the daemon, its store and its nodes are well. */
  public static final Route<None, Health> HEALTH =
      new Route<>(GET, "/health", None.class, Health.class);

  /** Lists the nodes of the pool. */
  public static final Route<None, NodeInfo.All> NODES =
      new Route<>(GET, "/v1/nodes", None.class, NodeInfo.All.class);

  /** Adds a node whose agent has the cluster token. */
  public static final Route<NodeInfo.Probe, NodeInfo.Probed> PROBE_NODE =
      new Route<>(POST, "/v1/nodes", NodeInfo.Probe.class, NodeInfo.Probed.class);

  /** Removes a node that has no bricks. */
  public static final Route<NodeInfo.Detach, NodeInfo> DETACH_NODE =
      new Route<>(POST, "/v1/nodes/detach", NodeInfo.Detach.class, NodeInfo.class);

  /** Lists the daemons and their roles, as the one that is asked finds them. */
  public static final Route<None, Daemons.All> DAEMONS =
      new Route<>(GET, "/v1/daemons", None.class, Daemons.All.class);

  /** Adds standby daemons to the group, one by one. A single daemon becomes a group first. */
  public static final Route<Daemons.Add, Daemons.All> ADD_DAEMONS =
      new Route<>(POST, "/v1/daemons", Daemons.Add.class, Daemons.All.class);

  /** Takes a daemon out of the group, whether or not it is running. */
  public static final Route<Daemons.Target, Daemons.All> REMOVE_DAEMON =
      new Route<>(POST, "/v1/daemons/remove", Daemons.Target.class, Daemons.All.class);

  /** Makes a daemon the leader. */
  public static final Route<Daemons.Target, Daemons.All> PROMOTE_DAEMON =
      new Route<>(POST, "/v1/daemons/promote", Daemons.Target.class, Daemons.All.class);

  /** Has the daemon that is asked go on alone, after most of its group is lost for good. */
  public static final Route<None, Daemons.Recovered> RECOVER_DAEMON =
      new Route<>(POST, "/v1/daemons/recover", None.class, Daemons.Recovered.class);

  /** Describes every volume option and group. */
  public static final Route<None, Options.Catalogue> OPTION_CATALOGUE =
      new Route<>(GET, "/v1/options", None.class, Options.Catalogue.class);

  /** Lists who changed what, newest first. */
  public static final Route<History.Query, History.Page> HISTORY =
      new Route<>(GET, "/v1/history", History.Query.class, History.Page.class);

  /** Takes a backup of the store. It is a POST because the answer is a secret. */
  public static final Route<None, Backup> BACKUP =
      new Route<>(POST, "/v1/backup", None.class, Backup.class);

  /** Restores a backup of up to 64 MiB, or says what that would change. */
  public static final Route<Backup.Restore, Backup.Restored> RESTORE =
      new Route<>(POST, "/v1/restore", Backup.Restore.class, Backup.Restored.class);

  /** Takes over a volume of a stopped GlusterFS, or says what stands in the way. */
  public static final Route<Import.Request, Import.Outcome> IMPORT =
      new Route<>(POST, "/v1/import", Import.Request.class, Import.Outcome.class);

  /** Lists the volumes. */
  public static final Route<None, VolumeInfo.All> VOLUMES =
      new Route<>(GET, "/v1/volumes", None.class, VolumeInfo.All.class);

  /** Creates a volume. */
  public static final Route<Volumes.Create, VolumeInfo> CREATE_VOLUME =
      new Route<>(POST, "/v1/volumes", Volumes.Create.class, VolumeInfo.class);

  /** Describes a volume. */
  public static final Route<None, VolumeInfo> VOLUME_INFO =
      new Route<>(GET, VOLUME, None.class, VolumeInfo.class);

  /** Deletes a stopped volume, and answers with it as it was. The bricks keep their data. */
  public static final Route<None, VolumeInfo> DELETE_VOLUME =
      new Route<>(DELETE, VOLUME, None.class, VolumeInfo.class);

  /** Starts a volume. If a brick stays offline it fails, and without force changes nothing. */
  public static final Route<Volumes.Start, VolumeInfo> START_VOLUME =
      new Route<>(POST, VOLUME + "/start", Volumes.Start.class, VolumeInfo.class);

  /** Stops a volume. */
  public static final Route<None, VolumeInfo> STOP_VOLUME =
      new Route<>(POST, VOLUME + "/stop", None.class, VolumeInfo.class);

  /** Shows the bricks and tasks of a started volume. A node that is silent for 2 s is offline. */
  public static final Route<None, VolumeStatus> VOLUME_STATUS =
      new Route<>(GET, VOLUME + "/status", None.class, VolumeStatus.class);

  /** Prints the volfile of the clients or of a brick. */
  public static final Route<Volumes.VolfileQuery, Volumes.VolfileText> VOLFILE =
      new Route<>(GET, VOLUME + "/volfile", Volumes.VolfileQuery.class, Volumes.VolfileText.class);

  /** Adds bricks. */
  public static final Route<Volumes.AddBricks, VolumeInfo> ADD_BRICKS =
      new Route<>(POST, VOLUME + "/bricks", Volumes.AddBricks.class, VolumeInfo.class);

  /** Switches a replica off, so that its disk can be changed. */
  public static final Route<Volumes.ResetBrick, VolumeInfo> START_RESET_BRICK =
      new Route<>(POST, VOLUME + "/reset-brick/start", Volumes.ResetBrick.class, VolumeInfo.class);

  /** Switches a replica on again, to be healed from the others. */
  public static final Route<Volumes.ExchangeBrick, VolumeInfo> COMMIT_RESET_BRICK =
      new Route<>(
          POST, VOLUME + "/reset-brick/commit", Volumes.ExchangeBrick.class, VolumeInfo.class);

  /** Puts an empty brick in a replica's place. */
  public static final Route<Volumes.ExchangeBrick, VolumeInfo> REPLACE_BRICK =
      new Route<>(POST, VOLUME + "/replace-brick", Volumes.ExchangeBrick.class, VolumeInfo.class);

  /** Shows one option's value, or every one. */
  public static final Route<Options.Query, Options.Values> GET_OPTIONS =
      new Route<>(GET, VOLUME + "/options", Options.Query.class, Options.Values.class);

  /** Sets options, all or none. */
  public static final Route<Options.Change, VolumeInfo> SET_OPTIONS =
      new Route<>(POST, VOLUME + "/options", Options.Change.class, VolumeInfo.class);

  /** Shows how setting options would change the volfiles. */
  public static final Route<Options.Change, VolfileChanges> PLAN_OPTIONS =
      new Route<>(POST, VOLUME + "/options/plan", Options.Change.class, VolfileChanges.class);

  /** Gives one option, or all, the default again. */
  public static final Route<Options.Query, VolumeInfo> RESET_OPTIONS =
      new Route<>(DELETE, VOLUME + "/options", Options.Query.class, VolumeInfo.class);

  public static final TaskRoutes REBALANCE = TaskRoutes.under(VOLUME + "/rebalance");
  public static final TaskRoutes REMOVE_BRICK = TaskRoutes.under(VOLUME + "/remove-brick");

  /** Looks at the bricks and says which data files they still hold: what force would lose. */
  public static final Route<Tasks.Target, Tasks.Remaining> REMAINING_FILES =
      new Route<>(
          GET, VOLUME + "/remove-brick/remaining", Tasks.Target.class, Tasks.Remaining.class);

  /** Takes drained bricks out of the volume. */
  public static final Route<Tasks.Commit, VolumeInfo> COMMIT_REMOVE_BRICK =
      new Route<>(POST, VOLUME + "/remove-brick/commit", Tasks.Commit.class, VolumeInfo.class);

  /** Moves one file, with its locks and leases. */
  public static final Route<Tasks.Migrate, Tasks.Migrated> MIGRATE =
      new Route<>(POST, VOLUME + "/migrate", Tasks.Migrate.class, Tasks.Migrated.class);

  /** Lists leases. */
  public static final Route<Holdings.Query, Holdings.Leases> LEASES =
      new Route<>(GET, VOLUME + "/leases", Holdings.Query.class, Holdings.Leases.class);

  /** Asks holders to return their leases. */
  public static final Route<Holdings.EndLeases, Holdings.Ended> RECALL_LEASES =
      new Route<>(POST, VOLUME + "/leases/recall", Holdings.EndLeases.class, Holdings.Ended.class);

  /** Ends leases at once. */
  public static final Route<Holdings.EndLeases, Holdings.Ended> REVOKE_LEASES =
      new Route<>(POST, VOLUME + "/leases/revoke", Holdings.EndLeases.class, Holdings.Ended.class);

  /** Lists locks and waiters. */
  public static final Route<Holdings.Query, Holdings.Locks> LOCKS =
      new Route<>(GET, VOLUME + "/locks", Holdings.Query.class, Holdings.Locks.class);

  /** Clears locks, and answers with those that were cleared. */
  public static final Route<Holdings.ClearLocks, Holdings.Locks> CLEAR_LOCKS =
      new Route<>(POST, VOLUME + "/locks/clear", Holdings.ClearLocks.class, Holdings.Locks.class);

  /** Lists clients, with a row for each brick. */
  public static final Route<Holdings.Page, Holdings.Clients> CLIENTS =
      new Route<>(GET, VOLUME + "/clients", Holdings.Page.class, Holdings.Clients.class);

  /** Frees a client's state and shuts it out. A volume keeps its last 1,024 evicted clients out. */
  public static final Route<Holdings.Evict, Holdings.Evicted> EVICT =
      new Route<>(POST, VOLUME + "/clients/evict", Holdings.Evict.class, Holdings.Evicted.class);

  /** Writes each agent's state to a file on its node. */
  public static final Route<None, Holdings.Dumped> STATEDUMP =
      new Route<>(POST, VOLUME + "/statedump", None.class, Holdings.Dumped.class);

  /** Lists the files that wait for heal, brick by brick. */
  public static final Route<None, Heals.Info> HEAL_INFO =
      new Route<>(GET, VOLUME + "/heal", None.class, Heals.Info.class);

  /** Has the agents heal now, and answers without waiting for them. */
  public static final Route<Heals.Launch, Heals.Launched> LAUNCH_HEAL =
      new Route<>(POST, VOLUME + "/heal", Heals.Launch.class, Heals.Launched.class);

  /** Chooses the copy that survives a split brain, and overwrites the others. */
  public static final Route<Heals.Resolve, Heals.Resolved> RESOLVE_SPLIT_BRAIN =
      new Route<>(POST, VOLUME + "/heal/split-brain", Heals.Resolve.class, Heals.Resolved.class);

  /** Streams events, one a line, until the caller hangs up or the volume stops. */
  public static final Route<None, WatchLine> WATCH =
      new Route<>(GET, VOLUME + "/watch", None.class, WatchLine.class);

  /** Shows what each brick holds, what it has done since it started, and its file system. */
  public static final Route<None, Monitoring.Counters> COUNTERS =
      new Route<>(GET, VOLUME + "/counters", None.class, Monitoring.Counters.class);

  /** Starts a profile of the volume's fops. */
  public static final Route<None, VolumeInfo> START_PROFILE =
      new Route<>(POST, VOLUME + "/profile/start", None.class, VolumeInfo.class);

  /** Stops the profile. */
  public static final Route<None, VolumeInfo> STOP_PROFILE =
      new Route<>(POST, VOLUME + "/profile/stop", None.class, VolumeInfo.class);

  /** Shows the profile, and lets its interval go on. */
  public static final Route<None, Monitoring.Profile> PROFILE =
      new Route<>(GET, VOLUME + "/profile", None.class, Monitoring.Profile.class);

  /** Shows the profile, and begins its next interval. */
  public static final Route<None, Monitoring.Profile> NEXT_PROFILE_INTERVAL =
      new Route<>(POST, VOLUME + "/profile/interval", None.class, Monitoring.Profile.class);

  /** Shows the profile, and begins it anew. */
  public static final Route<None, Monitoring.Profile> CLEAR_PROFILE =
      new Route<>(POST, VOLUME + "/profile/clear", None.class, Monitoring.Profile.class);

  private Routes() {}
}
