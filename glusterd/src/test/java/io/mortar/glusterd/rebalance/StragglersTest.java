package io.mortar.glusterd.rebalance;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.Holder;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class StragglersTest {
  private static final List<ClientInfo.Connection> OWN = connection(false);
  private static final List<ClientInfo.Connection> RELAYED = connection(true);
  private static final String LATE =
      "The client with pid 7 on desk has not connected to brick h:/link/b.";

  @Test
  void findsNoneIfAllHaveReachedEveryBrick() {
    assertThat(among()).isEmpty();
    assertThat(among(on("a", OWN), on("b", OWN))).isEmpty();
  }

  @Test
  void namesTheClientAndTheBrickThatItLacks() {
    assertThat(among(on("a", OWN))).contains(LATE);
  }

  @Test
  void countsNeitherARelayNorStateThatIsHeldForIt() {
    assertThat(among(on("a", OWN), on("b", RELAYED))).contains(LATE);
    assertThat(among(on("a", OWN), on("b", List.of()))).contains(LATE);
  }

  @Test
  void doesNotWaitForAClientThatHasLeftTheVolume() {
    assertThat(among(on("a", List.of()), on("removed", OWN))).isEmpty();
  }

  private static Optional<String> among(ClientInfo... rows) {
    return Stragglers.describeOne(List.of(behindASymlink("a"), behindASymlink("b")), List.of(rows));
  }

  private static Brick behindASymlink(String name) {
    return new Brick(0, new UUID(0, 1), "h", "/link/" + name, "/real/" + name, 1);
  }

  private static ClientInfo on(String brick, List<ClientInfo.Connection> connections) {
    return new ClientInfo(
        "h:/real/" + brick, new Holder("c", "desk", 7), connections, 0, 0, 0, 0, 0, 0, 0);
  }

  private static List<ClientInfo.Connection> connection(boolean relayed) {
    return List.of(new ClientInfo.Connection("127.0.0.1:1", relayed, 0, 0, 0));
  }
}
