package io.mortar.glusterd.group;

import static java.util.Objects.requireNonNull;

import io.mortar.glusterd.cluster.Actor;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.node.Pool;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Daemons;
import io.mortar.protocol.group.Greeting;
import io.mortar.protocol.group.GroupAddress;
import io.mortar.protocol.group.GroupProcedure;
import io.mortar.protocol.group.Relayed;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The commands that show and change who is in the group. */
public final class Membership {
  private static final Logger LOG = LoggerFactory.getLogger(Membership.class);

  /** Five, and room to add replacements before their predecessors go. */
  private static final int MEMBERS_MAX = 7;

  private static final Duration SUMMONS_PATIENCE = Duration.ofSeconds(60);
  private static final Duration HANDOVER_PATIENCE = Duration.ofSeconds(10);

  /** A standby that has just started needs longer for its first handshake. */
  private static final Duration FIRST_GREETING_TIME = Duration.ofSeconds(5);

  private static final int FIRST_GREETING_TRIES = 4;
  private static final Duration LISTING_TIME = Duration.ofSeconds(1);

  private final Group group;
  private final ClusterLog log;
  private final Agents agents;
  private final Pool pool;

  public Membership(Group group, ClusterLog log, Agents agents, Pool pool) {
    this.group = group;
    this.log = log;
    this.agents = agents;
    this.pool = pool;
  }

  public Daemons.All list() {
    Cluster cluster = log.current();
    if (group.isSingle()) {
      return new Daemons.All(
          cluster.localNode().stream()
              .map(
                  node ->
                      new Daemons.Member(
                          node.id(),
                          node.host(),
                          null,
                          Daemons.Role.SINGLE,
                          cluster.revision(),
                          true))
              .toList(),
          true,
          0);
    }
    Map<UUID, GroupAddress> members = log.members();
    Map<GroupAddress, Greeting> heard = group.client().greet(members.values(), LISTING_TIME);
    List<Daemons.Member> rows = new ArrayList<>();
    members.forEach(
        (id, at) -> {
          Greeting its = heard.get(at);
          Node node = cluster.nodes().get(id);
          rows.add(
              new Daemons.Member(
                  id,
                  at.host(),
                  at.port(),
                  its == null ? Daemons.Role.UNREACHABLE : its.role(),
                  its == null ? null : Long.valueOf(its.revision()),
                  node != null && Actor.isOn(node)));
        });
    rows.sort(Comparator.comparing(Daemons.Member::host));
    return new Daemons.All(
        rows,
        heard.values().stream().anyMatch(Greeting::leads),
        Math.max(0, working(members, heard).size() - majorityOf(members.size())));
  }

  /** Checks every one before it adds the first. */
  public synchronized Daemons.All add(Daemons.Add request) {
    int port =
        Pool.checkedPort(Objects.requireNonNullElse(request.port(), GroupAddress.DEFAULT_PORT));
    Node own =
        log.current()
            .localNode()
            .orElseThrow(
                () ->
                    Refusal.unavailable(
                        "NODE_OFFLINE",
                        "This daemon's node has no agent.",
                        "Start one with 'mortar up'."));
    if (request.hosts().isEmpty() || request.hosts().size() > MEMBERS_MAX) {
      throw tooMany();
    }
    List<Node> added =
        request.hosts().stream()
            .map(pool::find)
            .distinct()
            .filter(node -> !node.equals(own) && !log.members().containsKey(node.id()))
            .toList();
    if (Math.max(1, log.members().size()) + added.size() > MEMBERS_MAX) {
      throw tooMany();
    }
    if (!added.isEmpty() && own.listensEverywhere()) {
      throw Refusal.conflict(
          "BAD_HOST",
          "The other daemons cannot reach this one as " + own.host() + ".",
          "Restart it with 'mortar down' and 'mortar up --host ADDRESS'.");
    }
    added.forEach(node -> checkStandby(node, new GroupAddress(node.host(), port)));
    for (Node node : added) {
      try {
        if (group.isSingle()) {
          group.found(own);
        }
        admit(node, new GroupAddress(node.host(), port));
      } catch (IOException e) {
        throw Failures.groupUnchanged("Cannot add the daemon on " + node.host(), e);
      }
    }
    return list();
  }

  public synchronized Daemons.All remove(Daemons.Target target) {
    Node node = member(target);
    Map<UUID, GroupAddress> staying = new HashMap<>(log.members());
    GroupAddress address = requireNonNull(staying.remove(node.id()));
    if (staying.isEmpty()) {
      throw Refusal.conflict(
          "LAST_DAEMON",
          "The daemon on " + node.host() + " is the only one.",
          "Add another first.");
    }
    Set<UUID> working =
        working(staying, group.client().greet(staying.values(), Group.GREETING_TIME));
    if (working.size() < majorityOf(staying.size())) {
      throw Refusal.conflict(
          "NO_MAJORITY",
          "Only "
              + working.size()
              + " of the "
              + staying.size()
              + " daemons that would stay are working, too few to go on.",
          "Start or remove the others first.");
    }
    try {
      if (node.local()) {
        group.leader().handOverTo(working.iterator().next());
        throw new Refusal(
            Relayed.MISDIRECTED, "NO_LEADER", "This daemon has stepped down.", "Try again.");
      }
      group.leader().setMembers(staying);
    } catch (IOException e) {
      throw Failures.groupUnchanged("Cannot remove the daemon on " + node.host(), e);
    }
    announce("removed the daemon on " + node.host());
    try {
      group
          .client()
          .call(
              address,
              GroupProcedure.LEAVE,
              group.summons(node.id(), List.of()).encode(),
              Group.GREETING_TIME);
    } catch (IOException e) {
      LOG.info(
          "The daemon at {} learns of its removal when it returns: {}", address, e.getMessage());
    }
    return list();
  }

  public synchronized Daemons.All promote(Daemons.Target target) {
    Node node = member(target);
    if (node.local()) {
      return list();
    }
    try {
      group.leader().handOverTo(node.id());
    } catch (IOException e) {
      throw Failures.groupUnchanged("The daemon on " + node.host() + " did not take over", e);
    }
    long deadline = System.nanoTime() + HANDOVER_PATIENCE.toNanos();
    Daemons.All now = list();
    while (!now.takesChanges() && System.nanoTime() - deadline < 0) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(50));
      now = list();
    }
    return now;
  }

  private void admit(Node node, GroupAddress address) throws IOException {
    Map<UUID, GroupAddress> members = new HashMap<>(log.members());
    Summons summons =
        group.summons(
            node.id(), group.client().greet(members.values(), Group.GREETING_TIME).keySet());
    group.leader().takeSnapshot();
    group.client().call(address, GroupProcedure.JOIN, summons.encode(), SUMMONS_PATIENCE);
    members.put(node.id(), address);
    group.leader().setMembers(members);
    announce("added the daemon on " + node.host());
  }

  private void announce(String change) {
    LOG.info("The group has {}", change);
    log.history().note(null, change);
    log.renew();
    agents.converge();
  }

  private void checkStandby(Node node, GroupAddress address) {
    Greeting its = null;
    for (int tries = 0; its == null && tries < FIRST_GREETING_TRIES; tries++) {
      its = group.client().greet(List.of(address), FIRST_GREETING_TIME).get(address);
    }
    if (its == null) {
      throw Refusal.unavailable(
          "NO_STANDBY",
          "No daemon of this cluster answers at " + address + ".",
          "Run 'mortar up --daemon' on that node, and open that port.");
    }
    if (!node.id().equals(its.node())) {
      throw Refusal.conflict(
          "NO_STANDBY",
          "The daemon at " + address + " belongs to another node.",
          "Give the port of that node's own.");
    }
  }

  private Node member(Daemons.Target target) {
    Node node = pool.find(target.host());
    if (!log.members().containsKey(node.id())) {
      throw Refusal.notFound(
          "NOT_A_MEMBER",
          "Node " + node.host() + " has no daemon of a group.",
          "'daemon list' shows those that do.");
    }
    return node;
  }

  private static Set<UUID> working(
      Map<UUID, GroupAddress> members, Map<GroupAddress, Greeting> heard) {
    Set<Daemons.Role> roles = EnumSet.of(Daemons.Role.LEADER, Daemons.Role.FOLLOWER);
    return members.keySet().stream()
        .filter(
            id ->
                Optional.ofNullable(heard.get(members.get(id)))
                    .filter(its -> roles.contains(its.role()))
                    .isPresent())
        .collect(Collectors.toSet());
  }

  private static int majorityOf(int members) {
    return members / 2 + 1;
  }

  private static Refusal tooMany() {
    return Refusal.invalid(
        "INVALID_REQUEST",
        "A group has 1 to " + MEMBERS_MAX + " daemons.",
        "Name other nodes, to make it three or five.");
  }
}
