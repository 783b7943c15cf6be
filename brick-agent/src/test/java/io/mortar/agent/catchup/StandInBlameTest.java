package io.mortar.agent.catchup;

import static io.mortar.agent.brick.LiveVolume.eventually;
import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.brick.LiveClient;
import io.mortar.agent.brick.LiveVolume;
import io.mortar.agent.posix.TestBrick;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Credential;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A volume of one brick gets a second, and a client does not hear of it. */
class StandInBlameTest {
  private static final List<Integer> OLD = List.of(0);

  private LiveVolume volume;
  private LiveClient client;
  private Gfid file;

  @BeforeEach
  void raiseTheCount(@TempDir Path root) throws IOException {
    volume = new LiveVolume(root, 1, 1, false);
    client = new LiveClient(volume, "a", Dict.EMPTY.with(Handshake.REPLICAS, "v-client-0"), 0);
    file = client.file(OLD, name("f"), "old");
    volume.raise();
  }

  @AfterEach
  void stop() {
    volume.close();
  }

  @Test
  void itsChangesReachTheNewBrickByHeal() {
    Gfid directory = client.make(OLD, new Fop.Mkdir(name("d"), 0755, 0));
    client.file(OLD, name("moved"), "moved");
    volume.heal();
    eventually().until(volume::isHealed);

    client.write(OLD, file, "new");
    client.call(OLD, TestBrick.setattr(file, Fop.Setattr.MODE, 0600, 0, 0, Instant.EPOCH));
    client.call(OLD, new Fop.Rename(name("moved"), name(directory, "here")));
    eventually().until(volume::isHealed);
    assertThat(volume.path(1, "f")).hasContent("new");
    assertThat(volume.brick(1).inspector().attributes(file).mode() & 0777).isEqualTo(0600);
    assertThat(volume.path(1, "d/here")).hasContent("moved");
    assertThat(volume.path(1, "moved")).doesNotExist();
    assertThat(volume.brick(0).warnings())
        .singleElement()
        .asString()
        .contains("on there does not know all replicas");
  }

  @Test
  void nothingIsRecordedForACallThatKnowsBetterThanItsConnection() {
    volume.reconfigure();
    client
        .send(
            0,
            new Fop.Truncate(file, Fop.NO_FD, 0),
            Dict.EMPTY.with(Handshake.REPLICAS, "v-client-0,v-client-1"))
        .expect(Body.class);
    assertThat(volume.log(0, file).isClean()).isTrue();
    assertThat(volume.brick(0).warnings()).isEmpty();
  }

  @Test
  void theNewBrickCannotHealFromOneThatHasYetToHearOfIt() {
    var discover = new Fop.Discover(file);
    Dict changelog = volume.setOf(1).asking(Dict.EMPTY);
    Credential healer =
        new Credential(Credential.SELF_HEAL_PID, 0, 0, List.of(), Bytes.EMPTY, 0, Instant.EPOCH);
    var uid = new ClientUid("healer", 0, 1, "here", "v-client-0", 0);
    try (BrickConnection link =
        volume
            .connect(0, uid, Dict.EMPTY.with(Handshake.TOKEN, LiveVolume.TOKEN), _ -> {})
            .join()) {
      assertThat(link.send(healer, discover, changelog).join().errno()).isEqualTo(Errno.EAGAIN);
      volume.reconfigure();
      assertThat(link.send(healer, discover, changelog).join().ok()).isTrue();
    }
  }
}
