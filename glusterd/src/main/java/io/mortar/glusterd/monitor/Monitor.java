package io.mortar.glusterd.monitor;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.rebalance.TaskService;
import io.mortar.glusterd.store.Database;
import io.mortar.protocol.StateFiles;
import java.util.function.BooleanSupplier;

/** The services that monitoring asks. */
public record Monitor(Counters counters, Profiles profiles, Metrics metrics, HealthCheck health) {
  public static Monitor of(
      StateFiles files,
      Database database,
      ClusterLog log,
      Agents agents,
      TaskService tasks,
      BooleanSupplier hasLeader) {
    var counters = new Counters(log, agents, tasks);
    return new Monitor(
        counters,
        new Profiles(log, agents),
        new Metrics(log, counters),
        new HealthCheck(files, database, log, agents, hasLeader));
  }
}
