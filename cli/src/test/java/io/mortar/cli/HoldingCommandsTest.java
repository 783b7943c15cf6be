package io.mortar.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.Json;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.Holder;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.api.Holdings;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.WatchLine;
import java.util.List;
import org.junit.jupiter.api.Test;

class HoldingCommandsTest extends AgainstDaemon {
  private static final Holder WEB = new Holder("c1", "web", 10);
  private static final Holder DB = new Holder("c2", "db", 20);
  private static final LockInfo WAITER =
      new LockInfo(
          "h:/b1",
          Gfid.ROOT,
          "/f",
          LockInfo.Kind.POSIX,
          "",
          "",
          true,
          5,
          10,
          false,
          DB,
          21,
          "ab",
          187_000,
          List.of(WEB));

  @Test
  void lockListSaysWhoWaitsForWhomAndWhatItLacks() {
    daemon.on(Routes.LOCKS, new Holdings.Locks(List.of(WAITER), 2, List.of("h:/b2"), 1L));

    Run run = mortar("volume lock v list /f --limit 1");

    assertThat(run.out())
        .isEqualTo(
            """
            PATH  KIND   MODE   RANGE  STATE    HOST  PID  AGE    CLIENT  BRICK
            /f    posix  write  5..14  waiting  db    21   3m07s  c2      h:/b1
              waits for web pid 10 (c1)
            """);
    assertThat(run.err()).contains("Showing 1 of 2", "h:/b2 is offline");
    assertThat(daemon.requests())
        .containsExactly("GET /v1/volumes/v/locks?path=/f&after=0&limit=1");
  }

  @Test
  void jsonIsTheDaemonsRecord() throws Exception {
    var leases =
        new Holdings.Leases(
            List.of(
                new LeaseInfo(
                    "h:/b1",
                    Gfid.ROOT,
                    "/f",
                    "shared",
                    WEB,
                    "01",
                    1,
                    2000,
                    41_000L,
                    List.of(new LeaseInfo.Blocked("open", DB, 19_000)))),
            1,
            List.of(),
            null);
    daemon.on(Routes.LEASES, leases);

    assertThat(
            Json.MAPPER.readValue(
                mortar("volume lease v list --json").out(), Holdings.Leases.class))
        .isEqualTo(leases);
    assertThat(mortar("volume lease v list --xml").xpath("//volLeases/rows/blocked/holder/host"))
        .isEqualTo("db");
    assertThat(mortar("volume lease v list").out())
        .contains("41s-left", "blocks open by db pid 20 (c2) for 19s");
  }

  @Test
  void clearLocksTakesGlustersWords() {
    daemon.on(Routes.CLEAR_LOCKS, new Holdings.Locks(List.of(WAITER), 1, List.of(), null));

    assertThat(mortar("volume clear-locks v /f kind blocked posix 0,5-10").out())
        .isEqualTo(
            "Volume clear-locks successful\nh:/b1/: posix blocked locks=1 granted locks=0\n");
    assertThat(mortar("volume clear-locks v /f kind all inode 5").status()).isEqualTo(2);

    assertThat(daemon.requests())
        .singleElement()
        .asString()
        .contains("\"granted\":false,\"waiting\":true", "\"start\":5,\"length\":10");
  }

  @Test
  void clientListAddsUpTheBricks() {
    var connections = List.of(new ClientInfo.Connection("10.0.0.1:49148", false, 1, 2, 100_000));
    daemon.on(
        Routes.CLIENTS,
        new Holdings.Clients(
            List.of(
                new ClientInfo("h:/b1", WEB, connections, 1, 2, 3, 4, 5, 6, 1000),
                new ClientInfo("h:/b2", WEB, connections, 10, 20, 30, 40, 50, 60, 9000)),
            List.of(),
            null));

    assertThat(mortar("volume client v list").out().lines().skip(1))
        .singleElement()
        .asString()
        .isEqualToNormalizingWhitespace("c1 web 10 9s 2 11 22 33 44 55 66");
    assertThat(mortar("volume client v list c1").out()).hasLineCount(3).contains("h:/b2");
  }

  @Test
  void watchPrintsEventsAndGapsButNoSignsOfLife() {
    var recall =
        new BrickEvent(1000, "h:/b1", BrickEvent.Type.RECALL, Gfid.ROOT, "/f", WEB, "by an open");
    daemon.on(
        Routes.WATCH,
        List.of(
            new WatchLine(null, 0, List.of()),
            new WatchLine(recall, 3, List.of()),
            new WatchLine(null, 0, List.of())));

    assertThat(mortar("volume watch v").out())
        .isEqualTo(
            "... 3 events missed\n"
                + "1970-01-01T00:00:01Z recall /f on h:/b1 for web pid 10 (c1): by an open\n");
    assertThat(mortar("volume watch v --json").out()).hasLineCount(1);
  }

  @Test
  void watchSaysOnceThatANodeIsNotHeard() {
    var deaf = new WatchLine(null, 0, List.of("h:/b2"));
    daemon.on(Routes.WATCH, List.of(deaf, deaf, new WatchLine(null, 0, List.of())));
    assertThat(mortar("volume watch v").out())
        .hasLineCount(2)
        .contains("offline: h:/b2", "heard again");
  }

  @Test
  void aChangeThatMissedABrickSaysWhatItDidAndFails() {
    List<String> offline = List.of("h:/b2");
    daemon.on(Routes.CLEAR_LOCKS, new Holdings.Locks(List.of(WAITER), 1, offline, null));
    daemon.on(Routes.REVOKE_LEASES, new Holdings.Ended(1, offline));
    daemon.on(Routes.EVICT, new Holdings.Evicted("c1", 1, offline));
    for (String command : List.of("lock v clear", "lease v revoke", "client v evict c1")) {
      Run run = mortar("volume " + command);
      assertThat(run.status()).isEqualTo(1);
      assertThat(run.err()).contains(" 1 ", "offline: h:/b2");
    }
  }

  @Test
  void detachAsksFirst() {
    assertThat(answering("n", "peer detach h").status()).isEqualTo(1);
    assertThat(daemon.requests()).isEmpty();
  }
}
