package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.AgentRequest.Blamed;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.Volumes;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class ReplicaApiTest extends DaemonFixture {
  private static final Volumes.Shape TWO = new Volumes.Shape(2, 0, 0, 0, 0);

  private static Volumes.Create pair(boolean force) {
    return new Volumes.Create("v", List.of("127.0.0.1:/a", "127.0.0.1:/b"), TWO, null, force);
  }

  private void blaming(Blamed... rows) {
    agent.answers.put(AgentRequest.ListBlames.class, _ -> new AgentRequest.Blames(List.of(rows)));
  }

  private List<String> served() {
    return agent.state.volumes().getFirst().bricks().stream()
        .map(brick -> brick.subvolume() + " " + brick.path() + (brick.switchedOff() ? " off" : ""))
        .toList();
  }

  @Test
  void aNewReplicaServesOnlyOnceAllItsSetBlamesIt() throws IOException {
    assertThat(api.refusal(Routes.CREATE_VOLUME, "", pair(false)).code())
        .isEqualTo("REPLICAS_ON_ONE_NODE");
    api.call(Routes.CREATE_VOLUME, "", pair(true));
    api.call(Routes.START_VOLUME, "v", new Volumes.Start(false));
    var exchange = new Volumes.ExchangeBrick("127.0.0.1:/a", "127.0.0.1:/c", true);

    blaming(new Blamed(Gfid.random(), "/precious", "v-client-1", false));
    assertThat(api.refusal(Routes.REPLACE_BRICK, "v", exchange).line())
        .contains("good copy of /precious");
    assertThat(served()).containsExactly("v-client-0 /a", "v-client-1 /b");

    // The fake agent refuses to record a blame.
    blaming();
    assertThat(api.refusal(Routes.REPLACE_BRICK, "v", exchange).line()).contains("switched off");
    daemon.close();
    startDaemon();
    assertThat(served()).containsExactly("v-client-0 /c off", "v-client-1 /b");

    agent.requests.clear();
    agent.answers.put(AgentRequest.Blame.class, _ -> new AgentRequest.Count(1));
    agent.answers.put(AgentRequest.Reclaim.class, _ -> new AgentRequest.Count(1));
    api.call(
        Routes.COMMIT_RESET_BRICK,
        "v",
        new Volumes.ExchangeBrick("127.0.0.1:/c", "127.0.0.1:/c", true));
    assertThat(agent.received(AgentRequest.Blame.class))
        .extracting(blame -> blame.path() + blame.subvolumes())
        .containsExactly("/c[v-client-0]", "/b[v-client-0]");
    assertThat(served()).containsExactly("v-client-0 /c", "v-client-1 /b");

    var arbiter =
        new Volumes.AddBricks(List.of("127.0.0.1:/d"), new Volumes.Shape(3, 1, 0, 0, 0), true);
    assertThat(api.call(Routes.ADD_BRICKS, "v", arbiter).bricks())
        .extracting(VolumeInfo.Brick::arbiter)
        .containsExactly(false, false, true);
    assertThat(agent.state.volumes().getFirst().clientVolfile())
        .contains(
            "option afr-pending-xattr v-client-0,v-client-1,v-client-2",
            "option mortar.replicas v-client-0,v-client-1,v-client-2",
            "option arbiter-count 1",
            "option quorum-type auto");

    var lower = new Tasks.Commit(List.of("127.0.0.1:/d"), TWO, true);
    agent.answers.put(AgentRequest.CountUnsettledMoves.class, _ -> new AgentRequest.Count(1));
    assertThat(api.refusal(Routes.COMMIT_REMOVE_BRICK, "v", lower).code())
        .isEqualTo("MOVE_UNSETTLED");
    agent.answers.put(AgentRequest.CountUnsettledMoves.class, _ -> new AgentRequest.Count(0));
    api.call(Routes.COMMIT_REMOVE_BRICK, "v", lower);
    assertThat(agent.state.volumes().getFirst().clientVolfile())
        .contains("option quorum-type none")
        .doesNotContain("arbiter");
  }
}
