package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.api.History;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolfileChanges;
import io.mortar.protocol.api.Volumes;
import java.io.IOException;
import java.net.http.HttpRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class HistoryApiTest extends DaemonFixture {
  private List<String> changes(String volume) {
    return api
        .call(Routes.HISTORY, "", new History.Query(volume, null, 0))
        .rows()
        .reversed()
        .stream()
        .map(History.Entry::change)
        .toList();
  }

  @Test
  void everyChangeIsToldAndOutlivesItsVolumeAndARestart() throws IOException {
    createAndStart("v", "/b/1");
    api.call(Routes.SET_OPTIONS, "v", setting("leases", "on"));
    api.call(Routes.SET_OPTIONS, "v", setting("leases", "off"));
    api.refusal(Routes.SET_OPTIONS, "v", setting("leases", "perhaps"));
    api.call(Routes.PLAN_OPTIONS, "v", setting("leases", "on"));
    api.call(Routes.RESET_OPTIONS, "v", new Options.Query("leases"));
    api.call(Routes.ADD_BRICKS, "v", new Volumes.AddBricks(List.of("127.0.0.1:/b/2"), null, false));
    api.call(Routes.STOP_VOLUME, "v");
    api.call(Routes.DELETE_VOLUME, "v");
    daemon.close();
    startDaemon();

    assertThat(changes("v"))
        .containsExactly(
            "created with 127.0.0.1:/b/1",
            "started",
            "set features.leases on",
            "set features.leases off (was on)",
            "reset features.leases (was off)",
            "added 127.0.0.1:/b/2",
            "stopped",
            "deleted");
    assertThat(changes(null)).startsWith("added node 127.0.0.1");
  }

  @Test
  void theCallerIsNamedAndItsNameStaysText() {
    createAndStart("v", "/b/1");

    Api.send(
        api.to(Routes.STOP_VOLUME.path("v"))
            .header("Mortar-User", "o%27p%1B%5B2J")
            .POST(HttpRequest.BodyPublishers.noBody()));

    History.Entry latest =
        api.call(Routes.HISTORY, "", new History.Query("v", null, 1)).rows().getFirst();
    assertThat(latest.user()).isEqualTo("o'p\\x1b[2J");
    assertThat(latest.address()).isEqualTo("127.0.0.1");
  }

  @Test
  void pagesCoverTheHistoryOnceWhileItGrows() {
    createAndStart("v", "/b/1");
    IntStream.range(0, 5)
        .forEach(n -> api.call(Routes.SET_OPTIONS, "v", setting("user.n", "" + n)));
    List<String> expected = changes("v").reversed();

    List<String> paged = new ArrayList<>();
    Long after = null;
    do {
      History.Page page = api.call(Routes.HISTORY, "", new History.Query("v", after, 3));
      page.rows().forEach(entry -> paged.add(entry.change()));
      after = page.next();
      api.call(Routes.SET_OPTIONS, "v", setting("user.later", "" + paged.size()));
    } while (after != null);

    assertThat(paged).hasSize(7).isEqualTo(expected);
  }

  @Test
  void aPlanShowsTheVolfilesDifferenceAndChangesNothing() {
    createAndStart("v", "/b/1", "/b/2");
    long revision = agent.state.revision();

    VolfileChanges plan = api.call(Routes.PLAN_OPTIONS, "v", setting("features.leases", "on"));

    assertThat(plan.volfiles().getLast().bricks()).hasSize(2);
    assertThat(plan.volfiles().getLast().lines())
        .contains("-    option leases off", "+    option leases on");
    assertThat(api.call(Routes.PLAN_OPTIONS, "v", setting("user.note", "x")).volfiles()).isEmpty();
    assertThat(agent.state.revision()).isEqualTo(revision);
  }
}
