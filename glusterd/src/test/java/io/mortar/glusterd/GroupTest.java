package io.mortar.glusterd;

import static io.mortar.glusterd.DaemonFixture.setting;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Backup;
import io.mortar.protocol.api.Daemons;
import io.mortar.protocol.api.Daemons.Role;
import io.mortar.protocol.api.History;
import io.mortar.protocol.api.NodeInfo;
import io.mortar.protocol.api.None;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Problem;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.Volumes;
import io.mortar.protocol.group.Greeting;
import io.mortar.protocol.group.GroupAddress;
import io.mortar.protocol.group.GroupClient;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.ratis.util.FileUtils;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GroupTest {
  private static final String OPTION = "features.lease-lock-recall-timeout";

  private final List<GroupNode> nodes = new ArrayList<>();
  private GroupNode first;
  private GroupNode second;
  private GroupNode third;

  @BeforeEach
  void growIntoAGroup(@TempDir Path directory) throws IOException {
    first = started(new GroupNode(directory, "127.0.0.1", null));
    first.api.call(Routes.CREATE_VOLUME, "", DaemonFixture.volume("v", "/b/1"));
    first.api.call(Routes.START_VOLUME, "v", new Volumes.Start(false));
    set(first, 11);
    second = started(new GroupNode(directory, "127.0.0.2", first));
    third = started(new GroupNode(directory, "127.0.0.3", first));
    assertThat(second.api.refusal(Routes.VOLUMES, "", new None()).detail()).contains("in no group");
    first.add(second);
    first.add(third);
    awaitAgreement(nodes);
  }

  @AfterEach
  void stop() {
    nodes.forEach(GroupNode::close);
  }

  @Test
  void theOthersGoOnWithTheFirstOnesDataAndItCatchesUpFromASnapshot() throws IOException {
    assertThat(third.call(Routes.NODES, "").nodes())
        .filteredOn(NodeInfo::local)
        .extracting(NodeInfo::id)
        .containsExactly(third.id);
    assertThat(third.agent.state.daemons())
        .containsExactlyInAnyOrder(first.address(), second.address(), third.address());
    second.call(Routes.PROMOTE_DAEMON, "", new Daemons.Target(first.host));
    long firstTerm = third.agent.state.term();

    first.stop();
    assertThat(value(second)).isEqualTo("11");
    for (int seconds = 12; seconds <= 30; seconds++) {
      set(seconds % 2 == 0 ? second : third, seconds);
    }
    assertThat(first.agent.state.term()).isGreaterThan(firstTerm);
    assertThat(roles(second))
        .containsEntry(first.host, Role.UNREACHABLE)
        .containsValue(Role.LEADER);

    // A new term closes the log's segment, which the next snapshot then removes.
    second.call(Routes.PROMOTE_DAEMON, "", new Daemons.Target(second.host));
    second.call(Routes.PROMOTE_DAEMON, "", new Daemons.Target(third.host));
    for (int seconds = 31; seconds <= 42; seconds++) {
      set(third, seconds);
    }
    first.start();
    awaitAgreement(nodes);
    Backup leaders = third.call(Routes.BACKUP, "");
    second.stop();
    third.stop();

    Backup own = first.call(Routes.BACKUP, "");
    assertThat(own.volumes()).isEqualTo(leaders.volumes());
    assertThat(own.history())
        .isEqualTo(leaders.history())
        .extracting(History.Entry::change)
        .contains("started", "added the daemon on 127.0.0.3");
    assertThat(own.nodes())
        .filteredOn(Backup.Node::local)
        .extracting(Backup.Node::id)
        .containsExactly(first.id);
  }

  @Test
  void aMinorityShowsStatusRefusesChangesAndCanBeToldToGoOnAlone() throws IOException {
    assertThat(third.api.refusal(Routes.RECOVER_DAEMON, "", new None()).code())
        .isEqualTo("GROUP_WORKS");
    first.call(Routes.CREATE_VOLUME, "", DaemonFixture.volume("gone", "/b/gone"));
    first.call(Routes.CREATE_VOLUME, "", DaemonFixture.volume("reused", "/b/old"));
    awaitAgreement(nodes);
    third.stop();
    first.call(Routes.DELETE_VOLUME, "gone");
    first.call(Routes.DELETE_VOLUME, "reused");
    UUID reused =
        first.call(Routes.CREATE_VOLUME, "", DaemonFixture.volume("reused", "/b/new")).id();
    first.call(
        Routes.ADD_BRICKS, "v", new Volumes.AddBricks(List.of("127.0.0.2:/b/late"), null, false));
    first.stop();
    second.stop();
    third.start();

    Problem refusal = third.api.refusal(Routes.SET_OPTIONS, "v", setting(OPTION, "99"));
    assertThat(refusal.code()).isEqualTo("NO_LEADER");
    assertThat(refusal.detail()).contains("nothing was changed", "1 of its 3");
    HttpResponse<String> status = Api.send(third.api.to(Routes.VOLUME_STATUS.path("v")));
    assertThat(status.statusCode()).isEqualTo(200);
    assertThat(status.headers().firstValue(Daemons.STALE_HEADER)).hasValue("true");
    assertThat(third.call(Routes.HEALTH, "").hasLeader()).isFalse();
    assertThat(third.call(Routes.DAEMONS, "").takesChanges()).isFalse();
    assertThat(third.call(Routes.VOLUME_INFO, "v").bricks()).hasSize(1);

    assertThat(third.api.call(Routes.RECOVER_DAEMON, "").notes())
        .singleElement()
        .asString()
        .contains("missed changes");
    third.stop();
    third.start();
    assertThat(third.call(Routes.VOLUME_INFO, "v").bricks()).hasSize(2);
    assertThat(third.call(Routes.VOLUME_INFO, "reused").id()).isEqualTo(reused);
    assertThat(third.api.refusal(Routes.VOLUME_INFO, "gone", new None()).status()).isEqualTo(404);
    assertThat(roles(third)).isEqualTo(Map.of(third.host, Role.SINGLE));
    set(third, 12);

    first.start();
    third.add(first);
    assertThat(value(first)).isEqualTo("12");
  }

  @Test
  void membersLeaveAndReturnAlsoTheLeaderAndOneThatIsAway() throws IOException {
    second.call(Routes.PROMOTE_DAEMON, "", new Daemons.Target(first.host));
    assertThat(
            first.api.refusal(Routes.DETACH_NODE, "", new NodeInfo.Detach(third.host, true)).code())
        .isEqualTo("NODE_HAS_DAEMON");
    first.call(Routes.REMOVE_DAEMON, "", new Daemons.Target(first.host));
    assertThat(roles(second)).containsOnlyKeys(second.host, third.host);
    set(first, 12);
    second.add(first);

    third.stop();
    assertThat(first.call(Routes.DAEMONS, "").spare()).isZero();
    assertThat(first.api.refusal(Routes.REMOVE_DAEMON, "", new Daemons.Target(second.host)).code())
        .isEqualTo("NO_MAJORITY");
    first.call(Routes.REMOVE_DAEMON, "", new Daemons.Target(third.host));
    third.start();
    patiently().until(() -> greet(third, token()).get(third.address()).role() == Role.STANDBY);
    assertThat(greet(third, "a".repeat(64))).isEmpty();
  }

  @Test
  void aLostStoreComesBackFromTheLogButALostLogNeverMakesASecondLeader() throws IOException {
    second.stop();
    Files.delete(second.files.root().resolve("mortard.mv.db"));
    second.start();
    set(first, 12);
    awaitAgreement(nodes);

    first.stop();
    FileUtils.deleteFully(first.files.root().resolve("raft"));
    Files.delete(first.files.root().resolve("member.json"));
    first.start();
    assertThat(greet(first, token()).get(first.address()).role()).isEqualTo(Role.STANDBY);
    set(first, 13);
    assertThat(value(third)).isEqualTo("13");

    third.stop();
    Path vote;
    try (Stream<Path> all = Files.walk(third.files.root().resolve("raft"))) {
      vote = all.filter(file -> file.endsWith("raft-meta")).findAny().orElseThrow();
    }
    // As Ratis leaves it on a full disk.
    Files.writeString(vote, "");
    third.start();
    set(first, 14);

    third.stop();
    Files.writeString(vote, "term=?");
    third.start();
    assertThat(greet(third, token()).get(third.address()).role()).isEqualTo(Role.FAILED);
  }

  private GroupNode started(GroupNode node) {
    nodes.add(node);
    return node;
  }

  private String token() throws IOException {
    return StateFiles.token(first.files.clusterToken());
  }

  private static Map<GroupAddress, Greeting> greet(GroupNode node, String token)
      throws IOException {
    EventLoopGroup loops = Transport.loops("test", 1);
    try (var client = new GroupClient(loops, token)) {
      return client.greet(List.of(node.address()), Duration.ofSeconds(30));
    } finally {
      loops.shutdownGracefully(0, 1, TimeUnit.SECONDS);
    }
  }

  private static ConditionFactory patiently() {
    return await().atMost(Duration.ofSeconds(90));
  }

  private static void awaitAgreement(List<GroupNode> members) {
    patiently()
        .untilAsserted(
            () -> {
              Daemons.All group = members.getLast().api.call(Routes.DAEMONS, "");
              assertThat(group.spare()).isEqualTo(1);
              assertThat(group.daemons())
                  .hasSize(3)
                  .extracting(Daemons.Member::revision)
                  .containsOnly(members.getLast().agent.state.revision());
            });
  }

  private static Map<String, Role> roles(GroupNode asked) {
    return asked.call(Routes.DAEMONS, "").daemons().stream()
        .collect(Collectors.toMap(Daemons.Member::host, Daemons.Member::role));
  }

  private static void set(GroupNode node, int seconds) {
    node.call(Routes.SET_OPTIONS, "v", setting(OPTION, String.valueOf(seconds)));
  }

  private static String value(GroupNode node) {
    return node.call(Routes.GET_OPTIONS, "v", new Options.Query(OPTION))
        .options()
        .getFirst()
        .value();
  }
}
