package io.mortar.glusterd.group;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.refusal.Causes;
import io.mortar.protocol.group.Greeting;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread that does for a member what no command asks for: it takes office when elected,
 * restarts a failed Ratis server, and leaves a group that has removed it.
 */
final class Keeper {
  private static final Logger LOG = LoggerFactory.getLogger(Keeper.class);
  private static final Duration LOOK_INTERVAL = Duration.ofMillis(200);
  private static final Duration REPAIR_INTERVAL = Duration.ofSeconds(3);

  private final Group group;
  private final ClusterLog log;
  private final Thread thread = Thread.ofPlatform().name("group").daemon().unstarted(this::keep);
  private final AtomicReference<String> lastComplaint = new AtomicReference<>("");
  private volatile boolean stopped;

  Keeper(Group group, ClusterLog log) {
    this.group = group;
    this.log = log;
  }

  void start() {
    thread.start();
  }

  void wake() {
    LockSupport.unpark(thread);
  }

  /** Does not interrupt, which would close the files that Ratis is opening. */
  void stop() {
    stopped = true;
  }

  /** A member fails with its disk or its store, and may work again once there is room. */
  void repair() {
    try {
      group.resume();
    } catch (IOException | RuntimeException e) {
      complain(
          "This daemon takes no part in its group ("
              + Causes.rootMessage(e)
              + "). Repair that, or run 'daemon remove' and 'daemon add' for this node.");
    }
  }

  private void keep() {
    long repairDue = System.nanoTime();
    while (!stopped) {
      try {
        group.takeOfficeIfElected();
        if (!group.hasLeader() && System.nanoTime() - repairDue > 0) {
          repairDue = System.nanoTime() + REPAIR_INTERVAL.toNanos();
          repair();
          Thread.startVirtualThread(this::leaveIfRemoved);
        }
      } catch (RuntimeException e) {
        complain("Cannot take office: " + Causes.rootMessage(e));
      }
      LockSupport.parkNanos(LOOK_INTERVAL.toNanos());
    }
  }

  /** Once, however often it tries again. */
  private void complain(String trouble) {
    if (!trouble.equals(lastComplaint.getAndSet(trouble))) {
      LOG.error("{}", trouble);
    }
  }

  /** For a member that was removed while it was away. */
  private void leaveIfRemoved() {
    UUID node = group.seatedNode();
    for (Greeting other :
        group.client().findLeader(log.members().values(), Group.GREETING_TIME).values()) {
      if (node != null
          && other.group() != null
          && other.leads()
          && !other.members().contains(node)) {
        try {
          // A revision that it has itself may be the one with which it is being added.
          group.leave(new Summons(other.group(), node, other.revision() - 1, List.of()));
        } catch (IOException e) {
          LOG.warn("Cannot leave the group: {}", e.getMessage());
        }
      }
    }
  }
}
