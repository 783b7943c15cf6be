package io.mortar.e2e;

import static io.mortar.e2e.Clients.assertFails;
import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.put;
import static io.mortar.e2e.Clients.trips;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.Volume;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;

/** The caches of names and attributes, which rest on what either server's bricks report. */
@OnAnyServer
class NameCachesTest {
  private ServedVolume volume;
  private Volume client;
  private Volume other;

  @BeforeEach
  void connect(CachingVolume caching) throws IOException {
    volume = caching.served();
    client = volume.connect();
    other = volume.connect();
  }

  @AfterEach
  void disconnect() {
    client.close();
    other.close();
  }

  @Test
  void anSmbCreateSendsNoLookupInADirectoryThatWasMadeOrListed() throws Throwable {
    client.mkdir("/made", 0755);
    other.mkdir("/listed", 0755);
    put(other, "/listed/Old", "");
    // A fresh client has no invalidation on its way.
    try (Volume fresh = volume.connect()) {
      fresh.mkdir("/made/inner", 0755);
      fresh.list("/listed");
      for (String directory : List.of("/made/inner", "/listed")) {
        Map<String, Long> first = trips(fresh, () -> createAsSmb(fresh, directory + "/first"));
        assertThat(first).doesNotContainKey("getxattr");
        assertThat(fresh.statistics().names().misses()).as("only mkdir's own lookup").isOne();
        Map<String, Long> rest =
            trips(
                fresh,
                () -> {
                  for (int n = 0; n < 20; n++) {
                    createAsSmb(fresh, directory + "/f" + n);
                  }
                });
        assertThat(rest).isEqualTo(Map.of("create", 20L, "release", 20L));
      }
      assertThat(trips(fresh, () -> assertThat(fresh.realName("/listed/OLD")).contains("Old")))
          .isEmpty();
    }
  }

  @Test
  void anothersChangesReachTheCaches() throws Throwable {
    client.mkdir("/shared", 0755);
    put(client, "/shared/file", "one");
    client.setXattr("/shared/file", "user.DOSATTRIB", new byte[] {1});
    Executable look =
        () -> {
          client.stat("/shared/file");
          client.getXattr("/shared/file", "user.DOSATTRIB");
          assertFails(Errno.ENOENT, () -> client.stat("/shared/new"));
        };
    look.execute();
    assertThat(trips(client, look)).isEmpty();

    put(other, "/shared/file", "longer");
    beforeAnyTimeout().until(() -> client.stat("/shared/file").size() == 6);
    client.getXattr("/shared/file", "user.DOSATTRIB");
    other.setXattr("/shared/file", "user.DOSATTRIB", new byte[] {2});
    beforeAnyTimeout().until(() -> client.getXattr("/shared/file", "user.DOSATTRIB")[0] == 2);
    other.rename("/shared/file", "/shared/new");
    beforeAnyTimeout().ignoreExceptions().until(() -> client.stat("/shared/new").size() == 6);
    beforeAnyTimeout()
        .untilAsserted(() -> assertFails(Errno.ENOENT, () -> client.stat("/shared/file")));
  }

  /** On GlusterFS an entry lasts a minute, and must not pass by timing out. */
  private static ConditionFactory beforeAnyTimeout() {
    return eventually().atMost(Duration.ofSeconds(45));
  }

  private static void createAsSmb(Volume smb, String path) throws IOException {
    for (int lookup = 0; lookup < 5; lookup++) {
      assertFails(Errno.ENOENT, () -> smb.stat(path));
    }
    assertThat(smb.realName(path)).isEmpty();
    smb.open(path, WRITE, CREATE_NEW).close();
  }
}
