package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.Holder;
import io.mortar.protocol.api.Holdings;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.WatchLine;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class HoldingApiTest extends DaemonFixture {
  private static final Holder HOLDER = new Holder("c1", "host", 7);

  @Test
  void evictionFencesTheClientBeforeItsStateIsFreed() {
    createAndStart("v", "/b/1");
    agent.answers.put(
        AgentRequest.ListClients.class,
        _ ->
            new AgentRequest.Clients(
                List.of(new ClientInfo("127.0.0.1:/b/1", HOLDER, List.of(), 0, 0, 0, 0, 0, 0, 0))));
    agent.answers.put(
        AgentRequest.Evict.class,
        _ ->
            new AgentRequest.Count(
                agent.state.volumes().getFirst().fencedClients().contains("c1") ? 1 : -1));

    assertThat(api.refusal(Routes.EVICT, "v", new Holdings.Evict("stranger")).code())
        .isEqualTo("NO_SUCH_CLIENT");
    assertThat(api.call(Routes.EVICT, "v", new Holdings.Evict("c1")).bricks()).isEqualTo(1);
    assertThat(agent.state.volumes().getFirst().fencedClients()).containsExactly("c1");
  }

  @Test
  void aListNamesTheBricksThatItLacksAndPassesOnARefusal() {
    createAndStart("v", "/b/1", "/b/2");
    agent.problems.put("/b/2", "The directory is missing.");
    agent.answers.put(AgentRequest.ListLocks.class, _ -> new AgentRequest.Locks(List.of(), 3));
    agent.answers.put(
        AgentRequest.ListLeases.class,
        _ -> {
          throw new AgentRefusal("No brick has /f.");
        });

    assertThat(api.call(Routes.LOCKS, "v", new Holdings.Query("/a b", 0, 0)))
        .isEqualTo(new Holdings.Locks(List.of(), 3, List.of("127.0.0.1:/b/2"), null));
    assertThat(agent.received(AgentRequest.ListLocks.class))
        .containsExactly(new AgentRequest.ListLocks("v", "/a b", 0, 10_000));
    assertThat(api.refusal(Routes.LEASES, "v", new Holdings.Query("/f", 0, 0)).line())
        .isEqualTo("No brick has /f.");
  }

  @Test
  void aWatchStreamsEventsInOrderUntilTheVolumeStops() {
    createAndStart("v", "/b/1");
    agent.answers.put(
        AgentRequest.Watch.class,
        request -> {
          long cursor = ((AgentRequest.Watch) request).cursor();
          List<BrickEvent> events =
              cursor < 0 || cursor > 1
                  ? List.of()
                  : List.of(
                      new BrickEvent(
                          cursor,
                          "b",
                          BrickEvent.Type.RECALL,
                          Gfid.ROOT,
                          "/f" + cursor,
                          HOLDER,
                          ""));
          return new AgentRequest.Events(events, cursor + 1, cursor == 1 ? 5 : 0);
        });

    try (Stream<WatchLine> stream = api.watch("v")) {
      Iterator<WatchLine> lines = stream.iterator();
      assertThat(lines.next().event()).isNull();
      assertThat(lines.next().event().path()).isEqualTo("/f0");
      assertThat(lines.next().missed()).isEqualTo(5);
      api.call(Routes.STOP_VOLUME, "v");
      lines.forEachRemaining(line -> assertThat(line.event()).isNull());
    }
  }

  @Test
  void aSilentNodeEndsTheWaitAndTheClientIsFencedRegardless() {
    createAndStart("v", "/b/1");
    agent.frozen = true;

    assertThat(api.call(Routes.EVICT, "v", new Holdings.Evict("c1")))
        .isEqualTo(new Holdings.Evicted("c1", 0, List.of("127.0.0.1:/b/1")));

    agent.frozen = false;
    await().until(() -> agent.state.volumes().getFirst().fencedClients().contains("c1"));
  }

  @Test
  void aChangeNamesTheBrickThatItDidNotReach() {
    createAndStart("v", "/b/1", "/b/2");
    agent.problems.put("/b/2", "The directory is missing.");
    agent.answers.put(AgentRequest.EndLeases.class, _ -> new AgentRequest.Count(2));

    assertThat(api.call(Routes.REVOKE_LEASES, "v", new Holdings.EndLeases(null, null)))
        .isEqualTo(new Holdings.Ended(2, List.of("127.0.0.1:/b/2")));
  }

  @Test
  void aNodeThatCannotStoreAChangeIsWarnedOfAndCountsAsAway() {
    createAndStart("v", "/b/1");
    agent.answers.put(
        AgentRequest.Apply.class,
        _ -> {
          throw new AgentRefusal("The disk is full.");
        });
    var behind =
        new Options.Warning(
            "NODE_BEHIND", List.of(), "Node 127.0.0.1 is behind. The disk is full.", List.of());

    assertThat(api.call(Routes.SET_OPTIONS, "v", setting("user.a", "b")).warnings())
        .containsExactly(behind);
    assertThat(api.call(Routes.EVICT, "v", new Holdings.Evict("c1")))
        .isEqualTo(new Holdings.Evicted("c1", 0, List.of("127.0.0.1:/b/1")));
    assertThat(api.call(Routes.STOP_VOLUME, "v").warnings()).containsExactly(behind);
  }
}
