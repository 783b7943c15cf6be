package io.mortar.protocol.api;

import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The daemons that keep the configuration: one, or a group that replicates it. */
public final class Daemons {
  /** The header of an answer from a daemon that has no leader, and may have missed changes. */
  public static final String STALE_HEADER = "Mortar-Stale";

  private Daemons() {}

  /** Whether the route is about the daemon that is asked, and so never goes on to the leader. */
  public static boolean concernsOne(Route<?, ?> route) {
    return route.equals(Routes.HEALTH) || route.equals(Routes.RECOVER_DAEMON);
  }

  public enum Role {
    /** The only daemon; there is no group. */
    SINGLE,
    LEADER,
    FOLLOWER,
    /** A member that knows of no leader. */
    LEADERLESS,
    /** A member that cannot open or write its log or its store. It keeps trying. */
    FAILED,
    /** It waits to be added to a group. */
    STANDBY,
    UNREACHABLE
  }

  /**
   * One daemon.
   *
   * @param port its group port; null for a single daemon
   * @param revision of the configuration that it has stored; null if it is unreachable
   * @param local whether it is on the caller's node
   */
  public record Member(
      UUID nodeId,
      String host,
      @Nullable Integer port,
      Role role,
      @Nullable Long revision,
      boolean local) {}

  /**
   * All of them.
   *
   * @param takesChanges whether there is a leader, or a single daemon
   * @param spare how many more of them may be lost while changes go on
   */
  public record All(List<Member> daemons, boolean takesChanges, int spare) {}

  /** {@code hosts} are nodes of the pool. {@code port} is their group port; null means 24011. */
  public record Add(List<String> hosts, @Nullable Integer port) {}

  /** {@code host} may be the node's id. */
  public record Target(String host) {}

  /** {@code notes} say what the administrator has to check. */
  public record Recovered(long revision, List<String> notes) {}
}
