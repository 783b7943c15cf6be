package io.mortar.glusterd.group;

import io.mortar.glusterd.backup.BackupService;
import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Daemons;
import io.mortar.protocol.group.Greeting;
import io.mortar.protocol.group.GroupAddress;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/** Makes a single daemon of a member whose group is lost for good. */
public final class Recovery {
  private static final Duration GREETING_TIME = Duration.ofSeconds(5);
  private static final Set<Daemons.Role> VOTING =
      Set.of(Daemons.Role.FOLLOWER, Daemons.Role.LEADERLESS);

  /** More than the lost members can have made unseen, so that agents refuse them if they return. */
  private static final long RECOVERY_LEAP = 1_000_000;

  private final Group group;
  private final ClusterLog log;
  private final Agents agents;
  private final BackupService backups;

  public Recovery(Group group, ClusterLog log, Agents agents, BackupService backups) {
    this.group = group;
    this.log = log;
    this.agents = agents;
    this.backups = backups;
  }

  public synchronized Daemons.Recovered recover() {
    long own = log.current().revision();
    checkRecoverable(own);
    Function<Cluster, List<Change>> catchUp = backups.catchingUp();
    List<String> notes = new ArrayList<>();
    try {
      group.secede(
          cluster -> {
            List<Change> command = new ArrayList<>(catchUp.apply(cluster));
            if (!command.isEmpty()) {
              notes.add(
                  "This daemon had missed changes. Bricks and volumes are as the agents knew them;"
                      + " check the options, and start any rebalance or drain again.");
            }
            command.add(new Change.Overtake(cluster.apply(command).revision() + RECOVERY_LEAP));
            return command;
          });
    } catch (IOException e) {
      throw Failures.groupUnchanged("Cannot go on alone", e);
    }
    log.history().note(null, "recovered as a single daemon from revision " + own);
    agents.converge();
    return new Daemons.Recovered(log.current().revision(), notes);
  }

  private void checkRecoverable(long own) {
    if (group.isSingle() || own == 0) {
      throw Refusal.conflict(
          "NOT_A_MEMBER",
          "This daemon has no copy of a group's configuration.",
          "Run it on a daemon that was in the group.");
    }
    Collection<GroupAddress> daemons = group.daemons();
    Map<GroupAddress, Greeting> heard = group.client().greet(daemons, GREETING_TIME);
    if (heard.values().stream().anyMatch(Greeting::leads)) {
      throw Refusal.conflict(
          "GROUP_WORKS",
          "The group has a leader, so there is nothing to recover from.",
          "Use 'daemon remove' for a daemon that is lost.");
    }
    if (heard.values().stream().filter(its -> VOTING.contains(its.role())).count()
        > daemons.size() / 2) {
      throw Refusal.conflict(
          "GROUP_WORKS",
          "Most of the group's daemons run, and can elect a leader.",
          "Wait for that. If none comes, stop the others first.");
    }
    heard.forEach(
        (address, other) -> {
          if (other.revision() > own) {
            throw Refusal.conflict(
                "NOT_THE_NEWEST",
                "The daemon on " + address.host() + " has a newer configuration.",
                "Run it there.");
          }
        });
  }
}
