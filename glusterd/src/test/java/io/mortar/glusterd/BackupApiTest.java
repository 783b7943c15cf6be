package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.group.GroupSettings;
import io.mortar.glusterd.store.Database;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.api.Backup;
import io.mortar.protocol.api.History;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.Volumes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BackupApiTest extends DaemonFixture {
  private Backup.Restored restore(Backup backup) {
    return api.call(Routes.RESTORE, "", new Backup.Restore(backup, false, false));
  }

  private VolumeInfo info(String name) {
    return api.call(Routes.VOLUME_INFO, name);
  }

  private void addBrick(String path) {
    api.call(
        Routes.ADD_BRICKS, "v", new Volumes.AddBricks(List.of("127.0.0.1:" + path), null, false));
  }

  private void loseTheStore() throws IOException {
    daemon.close();
    Files.delete(files.root().resolve("mortard.mv.db"));
    daemon = Daemon.start(new Settings(files.root(), "127.0.0.1", 0, null, GroupSettings.DEFAULT));
  }

  @Test
  void optionsGoBackButBricksAndNewerVolumesStay() {
    createAndStart("v", "/b/1");
    api.call(Routes.SET_OPTIONS, "v", setting("leases", "on"));
    Backup backup = api.call(Routes.BACKUP, "");
    api.call(Routes.SET_OPTIONS, "v", setting("leases", "off"));
    addBrick("/b/2");
    createAndStart("newer", "/b/3");

    Backup.Restored planned = api.call(Routes.RESTORE, "", new Backup.Restore(backup, true, false));
    assertThat(info("v").options()).containsEntry("features.leases", "off");

    assertThat(restore(backup)).isEqualTo(planned);
    assertThat(planned.changes()).containsExactly("v: set features.leases on (was off)");
    assertThat(planned.notes()).hasSize(2);
    assertThat(info("v").bricks()).hasSize(2);
    assertThat(agent.state.volumes()).hasSize(2).allMatch(DesiredState.Volume::started);
  }

  @Test
  void aDeletedVolumeComesBackStoppedOnPortsThatAreFree() {
    createAndStart("v", "/b/1");
    createAndStart("reused", "/b/2");
    Backup backup = api.call(Routes.BACKUP, "");
    for (String name : List.of("v", "reused")) {
      api.call(Routes.STOP_VOLUME, name);
      api.call(Routes.DELETE_VOLUME, name);
    }
    createAndStart("newer", "/b/2");

    assertThat(restore(backup).notes())
        .anyMatch(note -> note.startsWith("Volume reused is left out"));

    assertThat(info("v").state()).isEqualTo(VolumeInfo.State.STOPPED);
    assertThat(
            agent.state.volumes().stream()
                .flatMap(volume -> volume.bricks().stream())
                .map(DesiredState.Brick::port))
        .hasSize(2)
        .doesNotHaveDuplicates();
  }

  @Test
  void aLostStoreIsRebuiltFromAnOldBackupAndWhatTheAgentServes() throws IOException {
    createAndStart("v", "/b/1");
    api.call(Routes.SET_OPTIONS, "v", setting("leases", "on"));
    Backup backup = api.call(Routes.BACKUP, "");
    addBrick("/b/2");
    createAndStart("newer", "/b/3");
    DesiredState served = agent.state;
    loseTheStore();

    restore(backup);

    await().until(() -> agent.state.revision() > served.revision());
    assertThat(agent.state.volumes()).isEqualTo(served.volumes());
    assertThat(api.call(Routes.HISTORY, "", new History.Query(null, null, 0)).rows().reversed())
        .startsWith(backup.history().toArray(History.Entry[]::new));
  }

  @Test
  void anOldCopyOfTheStoreTakesNoBrickAway() throws IOException {
    createAndStart("v", "/b/1");
    daemon.close();
    Path store = files.root().resolve("mortard.mv.db");
    byte[] old = Files.readAllBytes(store);
    startDaemon();
    addBrick("/b/2");
    Backup backup = api.call(Routes.BACKUP, "");
    DesiredState served = agent.state;
    daemon.close();
    Files.write(store, old);
    daemon = Daemon.start(new Settings(files.root(), "127.0.0.1", 0, null, GroupSettings.DEFAULT));

    restore(backup);

    await().until(() -> agent.state.revision() > served.revision());
    assertThat(agent.state.volumes()).isEqualTo(served.volumes());
  }

  @Test
  void aLostStoreIsAsItWasAfterAFreshBackup() throws IOException {
    createAndStart("v", "/b/1", "/b/2");
    Backup backup = api.call(Routes.BACKUP, "");
    VolumeInfo before = info("v");
    loseTheStore();

    assertThat(restore(backup).notes()).isEmpty();
    assertThat(info("v")).isEqualTo(before);
  }

  @Test
  void aDamagedOrForeignBackupChangesNothing() {
    createAndStart("v", "/b/1");
    api.call(Routes.SET_OPTIONS, "v", setting("leases", "on"));
    Backup backup = api.call(Routes.BACKUP, "");
    String json = Bytes.wrap(Json.write(backup)).utf8();
    long revision = agent.state.revision();

    Map.of(
            "\"formatVersion\":2",
            "\"formatVersion\":99",
            "\"realPath\":\"/b/1\"",
            "\"realPath\":\"/b/`1`\"",
            "\"value\":\"on\"",
            "\"value\":\"perhaps\"",
            "\"name\":\"v\"",
            "\"name\":\"a b\"",
            "\"nextBrickNumber\":1",
            "\"nextBrickNumber\":0",
            backup.clusterToken(),
            "another")
        .forEach(
            (sound, damaged) -> {
              assertThat(json).contains(sound);
              Backup changed =
                  Json.read(Bytes.utf8(json.replace(sound, damaged)).array(), Backup.class);
              assertThat(
                      api.refusal(Routes.RESTORE, "", new Backup.Restore(changed, false, true))
                          .status())
                  .isIn(400, 404, 409);
            });
    assertThat(api.call(Routes.BACKUP, "").revision()).isEqualTo(revision);
  }

  @Test
  void aNodeThatIsAwayStopsARestoreUnlessForced() {
    createAndStart("v", "/b/1");
    Backup backup = api.call(Routes.BACKUP, "");
    agent.answers.put(
        AgentRequest.Served.class,
        _ -> {
          throw new AgentRefusal("not now");
        });

    assertThat(api.refusal(Routes.RESTORE, "", new Backup.Restore(backup, false, false)).code())
        .isEqualTo("NODE_OFFLINE");
    assertThat(api.call(Routes.RESTORE, "", new Backup.Restore(backup, false, true)).changes())
        .isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void clientsDoNotTrustTheirOldLayoutsAgainAfterARestore(boolean agentKnows) throws IOException {
    createAndStart("v", "/b/1");
    Backup backup = api.call(Routes.BACKUP, "");
    daemon.close();
    try (Database database = Database.open(files.root())) {
      new ClusterLog(database).update("v", volume -> volume.withLayoutsRewritten(true));
    }
    startDaemon();
    DesiredState served = agent.state;
    if (!agentKnows) {
      agent.answers.put(AgentRequest.Served.class, _ -> DesiredState.EMPTY);
    }
    loseTheStore();

    restore(backup);

    assertThat(api.call(Routes.VOLFILE, "v", new Volumes.VolfileQuery(null)).text())
        .contains("option lookup-optimize off")
        .isEqualTo(served.volumes().getFirst().clientVolfile());
  }
}
