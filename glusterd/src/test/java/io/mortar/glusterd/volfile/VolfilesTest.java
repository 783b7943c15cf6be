package io.mortar.glusterd.volfile;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.volfile.Volfile;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class VolfilesTest {
  private static final Node NODE = new Node(new UUID(0, 1), "127.0.0.1", 24007, true);
  private static final Cluster CLUSTER = new Cluster(1, Map.of(NODE.id(), NODE), Map.of());
  private static final String ODD_PATH = "/b/a \"b\" #c\\d";
  private static final Volume VOLUME =
      Volume.empty("v", new UUID(0, 2))
          .withBricks(
              List.of(
                  new Brick(0, NODE.id(), "localhost", "/link", ODD_PATH, 49152),
                  new Brick(3, NODE.id(), "localhost", "/b/3", "/b/3", 49153)));
  private static final Task DRAIN =
      new Task(
          new UUID(0, 3),
          TaskStatus.Kind.REMOVE_BRICK,
          List.of(3),
          "/",
          false,
          TaskStatus.State.RUNNING,
          null,
          false);

  private static Volfile client(Volume volume) {
    return Volfile.parse(ClientVolfile.of(CLUSTER, volume));
  }

  @Test
  void theDefaultClientGraphIsStocks() {
    Volfile volfile = client(VOLUME);
    assertThat(volfile.translators())
        .extracting(Translator::name)
        .containsExactly(
            "v-client-0",
            "v-client-3",
            "v-dht",
            "v-utime",
            "v-write-behind",
            "v-open-behind",
            "v-quick-read",
            "v-md-cache",
            "v-io-threads",
            "v");
    assertThat(volfile.named("v-client-0").options())
        .containsEntry("remote-subvolume", ODD_PATH)
        .containsEntry("remote-port", "49152")
        .containsEntry("frame-timeout", "86400");
    assertThat(volfile.named("v-open-behind").options()).containsEntry("lazy-open", "off");
    assertThat(volfile.top().text("volume-id")).isEqualTo(VOLUME.id().toString());
  }

  @Test
  void clientsAreToldHowLongASilentOneKeepsItsLeases() {
    assertThat(client(VOLUME).top().text(Keys.SILENCE_SECONDS)).isEqualTo("42");
    Volume tuned =
        VOLUME.withOptions(Map.of("server.keepalive-timeout", "5", "server.hold-time", "1min"));
    assertThat(client(tuned).top().text(Keys.SILENCE_SECONDS)).isEqualTo("65");
  }

  @Test
  void aBrickHasEveryLayerWithItsOptions() {
    Volfile volfile =
        Volfile.parse(
            BrickVolfile.of(
                VOLUME.withOptions(Map.of("server.hold-time", "1min", "user.note", "`id`")),
                VOLUME.brick(0)));
    assertThat(volfile.translators())
        .extracting(Translator::name)
        .containsExactly(
            "v-posix",
            "v-index",
            "v-access-control",
            "v-io-threads",
            "v-locks",
            "v-leases",
            "v-upcall",
            "v-migration",
            "v-resolve",
            "v-heal",
            "v-squash",
            "v-read-only",
            "v-subdirectory",
            "v-server");
    assertThat(volfile.named("v-posix").text("directory")).isEqualTo(ODD_PATH);
    assertThat(volfile.top().options())
        .containsEntry("hold-time", "60")
        .containsEntry("grace-timeout", "45");
  }

  @Test
  void withParallelReaddirDistributeKnowsBricksByTheirReadAheads() {
    Volume volume =
        VOLUME
            .withOptions(
                Map.of("performance.parallel-readdir", "on", "performance.readdir-ahead", "on"))
            .withTask(DRAIN);
    Translator distribute = client(volume).named("v-dht");
    assertThat(distribute.subvolumes()).containsExactly("v-readdir-ahead-0", "v-readdir-ahead-3");
    assertThat(distribute.text("decommissioned-bricks"))
        .isEqualTo(ClientVolfile.linkName(volume, volume.brick(3)))
        .isEqualTo("v-readdir-ahead-3");
    assertThat(client(volume).ofType("performance/readdir-ahead")).hasSize(2);
  }

  @Test
  void clientsStopTrustingLayoutsFromATaskUntilTheirNextGraph() {
    Volume stopped = VOLUME.withTask(DRAIN).withTask(DRAIN.in(TaskStatus.State.STOPPED));
    assertThat(client(VOLUME).named("v-dht").options()).containsEntry("lookup-optimize", "on");
    assertThat(client(stopped).named("v-dht").options())
        .containsEntry("lookup-optimize", "off")
        .doesNotContainKey("decommissioned-bricks");
    assertThat(
            client(stopped.withTask(null).withBricks(List.of(VOLUME.brick(0))))
                .named("v-dht")
                .options())
        .containsEntry("lookup-optimize", "on");
  }

  @Test
  void clientsOfRelease11LookIntoADirectoryBeforeTheyRemoveIt() {
    assertThat(client(VOLUME).named("v-dht").options()).containsEntry("rmdir-optimize", "off");
  }

  @Test
  void aCachesOwnSizeWinsOverTheSharedOne() {
    Volfile volfile =
        client(
            VOLUME.withOptions(
                Map.of(
                    "performance.io-cache",
                    "on",
                    "performance.io-cache-size",
                    "8MB",
                    "performance.cache-size",
                    "16MB")));
    assertThat(volfile.named("v-io-cache").number("cache-size", 0)).isEqualTo(8 << 20);
    assertThat(volfile.named("v-quick-read").number("cache-size", 0)).isEqualTo(16 << 20);
    assertThat(client(VOLUME).named("v-quick-read").number("cache-size", 0)).isEqualTo(128 << 20);
  }
}
