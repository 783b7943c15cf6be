package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.Volume;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Random;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@ExtendWith(SharedCluster.class)
class FsCommandsTest {
  private static Cluster cluster;
  private static String volume;

  @BeforeAll
  static void createVolume(Cluster shared) throws IOException {
    cluster = shared;
    volume = cluster.volume(2, "features.leases on").name();
  }

  @Test
  void aFileGoesInAndComesOutWithNoSession() throws IOException {
    byte[] data = new byte[2 << 20];
    new Random(1).nextBytes(data);
    Files.write(cluster.root().resolve("sent"), data);

    String output =
        cluster.script(
            """
            fs mkdir VOL /d
            fs put VOL sent /d/a
            fs mv VOL /d/a "/d/<b&c>"
            fs get VOL "/d/<b&c>" received
            fs ls VOL /d --xml
            fs stat VOL "/d/<b&c>" --json
            fs rm VOL /d --expect-error ENOTEMPTY
            fs rm VOL "/d/<b&c>"
            fs write VOL /d/text abc
            fs checksum VOL /d/text
            fs write VOL /d/text X --offset 1
            fs get VOL /d/text -
            """
                .replace("VOL", volume));

    assertThat(cluster.root().resolve("received")).hasBinaryContent(data);
    assertThat(output)
        .contains("<name>&lt;b&amp;c&gt;</name>", "\"size\":2097152", "\"brick\":\"127.0.0.1:")
        .contains("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad  /d/text")
        .endsWith("aXc");
  }

  @Test
  void sessionsKeepEachOtherOut() throws IOException {
    assertThat(
            cluster.script(
                """
                fs connect a VOL
                fs connect b VOL
                fs write a /locked text
                fs lock a /locked --shared
                fs lock b /locked --shared
                fs lock a /locked --expect-error EAGAIN
                fs lock b /locked --expect-error EAGAIN
                fs unlock a /locked --length 2
                fs lock b /locked --length 2
                fs disconnect a
                fs lock b /locked --wait 60
                fs write b /leased text
                fs lease b /leased exclusive
                fs write b /leased "my own write"
                fs write VOL /leased other --nonblock --expect-error EAGAIN
                fs await b recall /leased
                """
                    .replace("VOL", volume)))
        .endsWith("The lease on /leased is recalled\n");
  }

  @Test
  void attributesLinksAndHandlesAreReached() throws IOException {
    String gfid;
    try (Volume client = cluster.connect(volume)) {
      Clients.put(client, "/by-handle", "text");
      gfid = "<gfid:" + client.stat("/by-handle").id() + ">";
    }
    String script =
        """
        fs connect a VOL
        fs ln a by-handle /soft --symbolic
        fs ln a /by-handle /hard
        fs chmod a /soft 640
        fs touch a "FILE" --time 2001-02-03T04:05:06Z
        fs xattr a set "FILE" user.colour blue
        fs xattr a list /hard
        fs xattr a get /hard user.colour --json
        fs xattr a remove /hard user.colour
        fs xattr a get /hard user.colour --expect-error ENODATA
        fs stat a "FILE"
        fs df a
        fs get a "FILE" -
        """;

    assertThat(cluster.script(script.replace("VOL", volume).replace("FILE", gfid)))
        .contains(
            "\nuser.colour\n",
            "\"text\":\"blue\"",
            "Mode: 0640",
            "Links: 2",
            "Modified: 2001-02-03T04:05:06Z",
            "AVAILABLE")
        .endsWith("text");
  }

  @Test
  void aDelegationIsReturnedOrCostsTheSession() throws IOException {
    String script =
        """
        fs connect a VOL
        fs connect b VOL
        fs write a /delegated text
        fs delegate a /delegated exclusive
        fs begin b write /delegated first
        fs await a recall /delegated
        fs undelegate a /delegated
        fs await b write
        fs delegate a /delegated shared --deadline 50ms
        fs write b /delegated second
        fs await a loss /delegated
        fs ls a --expect-error EBADFD
        fs events a
        """;

    assertThat(cluster.script(script.replace("VOL", volume)))
        .containsPattern("recall .* may keep none")
        .containsPattern("loss .* shared lease");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "fs expect a checksum /file 00 | has checksum",
        "fs expect a data /file other:/brick | not other:/brick",
        "fs expect a lock /file other:/brick | is on no brick",
        "fs stat a /file --expect-error ENOENT | should have failed with ENOENT",
        "fs stat a /missing --expect-error EAGAIN | /missing: No such file or directory",
        "fs await a recall /file --timeout 0 | No recall",
        "fs lock nobody /file | no session nobody"
      })
  void anUntrueStepEndsTheScript(String step, String message) throws IOException {
    String script =
        "fs connect a " + volume + "\nfs write a /file text\n" + step + "\necho went on\n";
    var launch = new Launch(cluster.root(), script, "mortar");
    assertThat(launch.failsInOneLine()).startsWith("stdin:3: ").contains(message);
    assertThat(launch.out()).doesNotContain("went on");
  }
}
