package io.mortar.agent.export;

import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.agent.brick.LiveClient;
import io.mortar.agent.brick.LiveVolume;
import io.mortar.agent.posix.TestBrick;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.handshake.Handshake;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a stock client does by itself after it has lost a brick. */
class ReconnectTest {
  @TempDir Path root;

  @Test
  void rootSquashLetsAClientReopenAUsersFileButNotRoots() throws IOException {
    try (var volume = new LiveVolume(root, 1, 1, false)) {
      LiveClient first = volume.client("a");
      Gfid users = first.file(List.of(0), name("users"), "");
      Gfid roots = first.file(List.of(0), name("roots"), "");
      int all = Fop.Setattr.MODE | Fop.Setattr.UID | Fop.Setattr.GID;
      first.call(List.of(0), TestBrick.setattr(users, all, 0600, 1, 1, Instant.EPOCH));
      first.call(List.of(0), TestBrick.setattr(roots, all, 0600, 0, 0, Instant.EPOCH));
      volume.set("root-squash", "on");

      var again = new LiveClient(volume, "b", Dict.EMPTY, 1);
      assertThat(first.send(0, new Fop.Open(users, OpenFlags.READ_WRITE)).errno())
          .isEqualTo(Errno.EACCES);
      assertThat(again.send(0, new Fop.Open(users, OpenFlags.READ_WRITE)).ok()).isTrue();
      assertThat(again.send(0, new Fop.Open(roots, OpenFlags.READ_WRITE)).errno())
          .isEqualTo(Errno.EACCES);
    }
  }

  @Test
  void aSubdirectoryThatABrickLacksEndsAMountButNotAReconnect() throws IOException {
    try (var volume = new LiveVolume(root, 1, 1, false)) {
      Dict mount = Dict.EMPTY.with(Handshake.SUBDIRECTORY, "/home");
      var look = new Fop.Discover(Gfid.ROOT);
      var again = new LiveClient(volume, "b", mount, 1);
      assertThatThrownBy(() -> new LiveClient(volume, "a", mount, 0).send(0, look))
          .cause()
          .isInstanceOfSatisfying(
              FopException.class, e -> assertThat(e.errno()).isEqualTo(Errno.ENOENT));
      assertThatThrownBy(() -> again.send(0, look))
          .cause()
          .isInstanceOfSatisfying(
              FopException.class, e -> assertThat(e.errno()).isEqualTo(Errno.EAGAIN));
      volume.client("healer").make(List.of(0), new Fop.Mkdir(name("home"), 0755, 0));
      assertThat(again.send(0, look).ok()).isTrue();
    }
  }
}
