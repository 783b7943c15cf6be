package io.mortar.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.NodeInfo;
import io.mortar.protocol.api.Problem;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.VolumeStatus;
import io.mortar.protocol.api.Volumes;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class VolumeCommandsTest extends AgainstDaemon {
  @Test
  void infoIsLaidOutAsGlusterDoesIt() {
    daemon.on(Routes.VOLUMES, new VolumeInfo.All(List.of(VOLUME)));

    assertThat(mortar("vol info").out())
        .isEqualTo(
            """
            \s
            Volume Name: v
            Type: Distribute
            Volume ID: 47990d6d-8e2d-4d3a-a8d4-10f385fbd955
            Status: Started
            Snapshot Count: 0
            Number of Bricks: 1
            Transport-type: tcp
            Bricks:
            Brick1: h:/b1
            Options Reconfigured:
            features.leases: on
            """);
    assertThat(mortar("--xml volume info").out())
        .contains(
            "  <opErrstr/>\n",
            "<brick uuid=\"%s\">h:/b1<name>h:/b1</name><hostUuid>%1$s</hostUuid><isArbiter>0</isArbiter></brick>"
                .formatted(NODE));
  }

  @Test
  void noVolumesIsNoFailure() throws Exception {
    daemon.on(Routes.VOLUMES, new VolumeInfo.All(List.of()));

    assertThat(mortar("volume info")).isEqualTo(new Run(0, "", "No volumes present\n"));
    assertThat(mortar("volume list --xml").xpath("//volList/count")).isEqualTo("0");
    assertThat(mortar("volume --json status")).isEqualTo(new Run(0, "{\"volumes\":[]}\n", ""));
  }

  @Test
  void usersTextStaysTextInEveryFormat() throws Exception {
    String note = "<a href=\"x\">&é😀\nStatus: Stopped";
    daemon.on(Routes.VOLUME_INFO, volume(Map.of("user.note", note, "user.colour", "\033[31m")));

    assertThat(mortar("volume info v").out())
        .contains("😀\\nStatus: Stopped\n", "\\x1b[31m")
        .doesNotContain("\033");
    assertThat(mortar("volume info v --xml").xpath("//option[name='user.note']/value"))
        .isEqualTo(note);
    assertThat(mortar("volume info v --json").json().at("/volumes/0/options/user.note").asText())
        .isEqualTo(note);
  }

  @Test
  void refusalFailsInEveryFormat() throws Exception {
    daemon.on(Routes.START_VOLUME, new Problem(409, "STARTED", "Volume v already started", ""));

    assertThat(mortar("volume start v"))
        .isEqualTo(new Run(1, "", "volume start: v: failed: Volume v already started\n"));
    Run xml = mortar("volume start v --xml");
    assertThat(xml.xpath("concat(//opRet, ' ', //opErrstr)"))
        .isEqualTo("-1 Volume v already started");
    Run json = mortar("volume start v --json");
    assertThat(json.json().at("/error/code").asText()).isEqualTo("STARTED");
    assertThat(List.of(xml.status(), json.status())).containsOnly(1);
  }

  @Test
  void createSeparatesShapeBricksAndForce() {
    daemon.on(Routes.CREATE_VOLUME, VOLUME);

    assertThat(mortar("volume create v replica 2 transport tcp h:/a h:/b force").status()).isZero();

    var sent =
        new Volumes.Create(
            "v", List.of("h:/a", "h:/b"), new Volumes.Shape(2, 0, 0, 0, 0), "tcp", true);
    assertThat(daemon.requests())
        .containsExactly(
            "POST /v1/volumes " + new String(Json.write(sent), StandardCharsets.UTF_8));
  }

  @ParameterizedTest
  @ValueSource(strings = {"-5", "-5s", "@file", "${HOME}", "-- --xml", "-- -f"})
  void oddValuesReachTheDaemon(String typed) {
    daemon.on(Routes.SET_OPTIONS, VOLUME);

    assertThat(mortar("volume set v user.a " + typed).out()).isEqualTo("volume set: success\n");

    assertThat(daemon.requests())
        .singleElement()
        .asString()
        .contains("\"value\":\"" + typed.replace("-- ", "") + "\"");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "volume | Incomplete command after 'volume'",
        "volume strat v | Unrecognized word 'strat' after 'volume'",
        "volume rebalance v begin | Expected one of: start, fix-layout, plan",
        "volume rebalance v stop now | Unexpected 'now'",
        "volume remove-brick v h:/b1 | commit, force",
        "volume delete | Usage: volume delete VOL",
        "volume set v a b c | 'c' has no value",
        "volume info --jsno | Unknown option '--jsno'",
        "volume rebalance v stop --wait | --wait does not apply",
        "volume create v replica many h:/a | 'replica' needs a count",
        "up --api-port 70000 | from 0 to 65535",
        "up --host | Missing required parameter",
      })
  void usageErrorIsOneLineAndCallsNothing(String line, String expected) throws IOException {
    Run run = mortar(line);

    assertThat(run.status()).isEqualTo(2);
    assertThat(run.err()).hasLineCount(1).contains(expected);
    assertThat(mortar("--json " + line).json().at("/error/code").asText()).isEqualTo("USAGE");
    assertThat(daemon.requests()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "snapshot create s v",
        "volume quota v enable",
        "volume geo-replication status --verbose",
        "volume status v nfs"
      })
  void leftOutFeatureSaysSo(String line) {
    Run run = mortar(line);

    assertThat(run.status()).isEqualTo(1);
    assertThat(run.err()).hasLineCount(1).contains("Mortar does not support");
  }

  @ParameterizedTest
  @ValueSource(strings = {"..", "v/options", ""})
  void nameCannotSelectAnotherRoute(String name) {
    assertThat(Run.of(state, "volume", "delete", name).err()).contains("does not exist");
    assertThat(daemon.requests()).isEmpty();
  }

  @Test
  void destructiveCommandNeedsAYesOrScriptMode() {
    daemon.on(Routes.DELETE_VOLUME, VOLUME);

    assertThat(answering("n", "volume delete v").status()).isEqualTo(1);
    assertThat(daemon.requests()).isEmpty();
    assertThat(answering("Y", "volume delete v").status()).isZero();
    assertThat(answering("n", "volume delete v --mode=script").status()).isZero();
  }

  @Test
  void statusWrapsLongNamesAndShowsWhatIsWrong() throws Exception {
    daemon.on(
        Routes.VOLUME_STATUS,
        new VolumeStatus(
            "v",
            List.of(
                new VolumeStatus.Brick(
                    "127.1.1.1",
                    "/srv/storage/media-volume/brick1",
                    NODE,
                    true,
                    57818,
                    127,
                    null,
                    List.of("web1 ignored a recall")),
                new VolumeStatus.Brick(
                    "h", "/b2", NODE, false, 0, 0, "The directory is gone.", List.of())),
            List.of(),
            List.of("h:/old")));

    assertThat(mortar("volume status v").out())
        .startsWith(
            """
            Status of volume: v
            Gluster process                             TCP Port  RDMA Port  Online  Pid
            ------------------------------------------------------------------------------
            Brick 127.1.1.1:/srv/storage/media-volume/b
            rick1                                       57818     0          Y       127 \s
            Brick h:/b2                                 N/A       N/A        N       N/A \s
            """)
        .contains(
            "brick1: web1 ignored a recall\n",
            "Offline: h:/b2: The directory is gone.\n",
            "Warning: h:/old: This removed brick still relays");
    assertThat(
            mortar("volume status v h:/b2 --xml")
                .xpath("concat(//nodeCount, //node/status, //node/pid)"))
        .isEqualTo("10-1");
  }

  @Test
  void poolListHasTheHostInItsSecondColumn() {
    daemon.on(Routes.NODES, new NodeInfo.All(List.of(new NodeInfo(NODE, "h", 24007, true, true))));

    assertThat(mortar("pool list --mode=script").out())
        .isEqualTo("UUID\t\t\t\t\tHostname \tState\n" + NODE + "\tlocalhost\tConnected \n");
    assertThat(mortar("peer status").out()).isEqualTo("Number of Peers: 0\n");
  }

  @Test
  void changeWithALostAnswerIsNotSentAgain() {
    daemon.on(Routes.STOP_VOLUME, ScriptedDaemon.HANG_UP, VOLUME);

    assertThat(mortar("volume stop v").err()).contains("may or may not");
    assertThat(daemon.requests()).hasSize(1);
  }

  @Test
  void tokenIsNotSentToADeadDaemonsPort() throws IOException {
    Files.delete(new StateFiles(state).daemonPid());

    assertThat(mortar("volume list").err()).contains("mortar up");
    assertThat(daemon.requests()).isEmpty();
  }
}
