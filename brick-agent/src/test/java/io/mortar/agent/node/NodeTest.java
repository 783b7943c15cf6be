package io.mortar.agent.node;

import static io.mortar.agent.brick.LiveVolume.eventually;
import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.brick.EventLog;
import io.mortar.agent.brick.LiveClient;
import io.mortar.agent.brick.LiveVolume;
import io.mortar.agent.brick.Site;
import io.mortar.agent.volfile.Volfiles;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A node runs the two bricks of a {@link LiveVolume}. A client has a file open on the second. */
class NodeTest {
  private static final Duration FOREVER = Duration.ofHours(1);

  private final EventLoopGroup loops = Transport.loops("node", 1);
  private LiveVolume volume;
  private LiveClient client;
  private NodeStore store;
  private Site site;
  private Node node;
  private int revision;

  @BeforeEach
  void start(@TempDir Path root) throws IOException {
    volume = new LiveVolume(root, 2, 1, false);
    volume.stop(0);
    volume.stop(1);
    store = new NodeStore(root.resolve("agent"));
    store.update(
        old ->
            new NodeStore.Stored(
                old.formatVersion(), spec(0).nodeId(), 0, old.desired(), List.of()));
    site =
        new Site(
            "127.0.0.1", LiveVolume.TOKEN, root.resolve("agent/bricks"), loops, new EventLog());
    makeNode(FOREVER);
    node.start();
    apply(2);
    client = volume.client("a");
    client.open(1, client.file(List.of(1), name("f"), "data"));
  }

  @AfterEach
  void stop() {
    node.close();
    volume.close();
    loops.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }

  private void makeNode(Duration retiredPatience) {
    node = new Node(store, site, new Volfiles(), Duration.ofMillis(20), retiredPatience);
  }

  private DesiredState.Brick spec(int brick) {
    return volume.desired().bricks().get(brick);
  }

  private void apply(int bricks) {
    DesiredState.Volume all = volume.desired();
    var some =
        new DesiredState.Volume(
            all.name(),
            all.id(),
            true,
            "",
            all.bricks().subList(0, bricks),
            List.of(),
            List.of(),
            all.pace());
    node.apply(new DesiredState(++revision, List.of(some)));
  }

  private AgentStatus.Brick status(int brick) {
    return node.status().bricks().get(brick);
  }

  private Path journalOfRemoved() {
    return site.stateOf(volume.desired().id(), spec(1).subvolume()).resolve("journal");
  }

  private ServerSocket removeAndTakeThePort() throws IOException {
    apply(1);
    node.close();
    return new ServerSocket(spec(1).port(), 1, InetAddress.getLoopbackAddress());
  }

  @Test
  void aRemovedBrickWaitsForItsPortAndKeepsItsJournal() throws IOException {
    try (var _ = removeAndTakeThePort()) {
      makeNode(FOREVER);
      node.start();
      apply(1);
      assertThat(journalOfRemoved()).isNotEmptyDirectory();
      assertThat(status(1).online()).isFalse();
    }
    eventually().until(() -> status(1).online());
    assertThat(node.brickAt(spec(1).path()).orElseThrow().isUnneeded()).isFalse();
  }

  @Test
  void aRemovedBrickThatNeverStartsIsGivenUp() throws IOException {
    try (var _ = removeAndTakeThePort()) {
      makeNode(Duration.ofMillis(100));
      node.start();
      eventually().untilAsserted(() -> assertThat(journalOfRemoved()).doesNotExist());
      assertThat(node.status().bricks()).hasSize(1);
    }
  }

  @Test
  void aBrickThatIsRemovedBeforeTheNodeHasStartedItStillRelays() {
    node.close();
    makeNode(FOREVER);
    apply(1);
    assertThat(node.status().serves(spec(1).subvolume())).isTrue();
  }

  @Test
  void optionsThatFailAreAWarningUntilTheyAreUndone() {
    volume.set("read-only", "on");
    volume.set("locks-per-client", "many");
    apply(2);
    apply(2);
    assertThat(status(1).online()).isTrue();
    assertThat(status(1).warnings()).singleElement().asString().contains("options", "many");
    assertThat(client.send(1, new Fop.Unlink(name("f"), 0)).errno()).isEqualTo(Errno.EROFS);

    volume.unset("read-only");
    volume.unset("locks-per-client");
    apply(2);
    assertThat(status(1).warnings()).isEmpty();
    assertThat(client.send(1, new Fop.Unlink(name("f"), 0)).ok()).isTrue();
  }
}
