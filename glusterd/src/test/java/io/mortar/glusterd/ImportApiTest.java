package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.api.Import;
import io.mortar.protocol.api.Problem;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.volfile.Volfile;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ImportApiTest extends DaemonFixture {
  private static final String ID = "f4d75462-71a4-4e18-b3a2-4ae5e6215685";
  private static final String INFO =
      """
      type=2
      count=4
      status=1
      replica_count=2
      transport-type=0
      volume-id=f4d75462-71a4-4e18-b3a2-4ae5e6215685
      auth.allow=10.*
      storage.fips-mode-rchecksum=on
      nfs.disable=on
      features.quota=off
      brick-0=127.0.0.1:-srv-b0
      brick-1=127.0.0.1:-srv-b5
      brick-2=127.0.0.1:-srv-b2
      brick-3=127.0.0.1:-srv-b7
      """;

  @BeforeEach
  void letTheAgentFindEveryBrick() {
    agent.answers.put(
        AgentRequest.Inspect.class,
        request ->
            new AgentRequest.Claimed(
                ((AgentRequest.Inspect) request).paths(), List.of(1, 2, 3, 4)));
  }

  private Import.Outcome importWith(UnaryOperator<String> edit, boolean dryRun) {
    List<Import.File> stored = new ArrayList<>();
    stored.add(new Import.File("info", edit.apply(INFO)));
    stored.add(new Import.File("node_state.info", edit.apply("rebalance_status=1\nstatus=3\n")));
    for (int n : List.of(0, 2, 5, 7)) {
      stored.add(
          new Import.File(
              "bricks/127.0.0.1_-srv-b" + n,
              edit.apply(
                  "hostname=127.0.0.1\npath=/srv/b%d\ndecommissioned=0\nbrick-id=v-client-%d\n"
                      .formatted(n, n))));
    }
    return api.call(Routes.IMPORT, "", new Import.Request("v", stored, false, dryRun));
  }

  @Test
  void aVolumeKeepsItsIdOptionsAndSubvolumesWhateverAnEditorDid() {
    UnaryOperator<String> saved =
        text -> "\ufeff# copied\r\n" + text.replace("=", " = ").replace("\n", " \r\n\r\n");
    assertThat(importWith(saved, true).result()).isEqualTo(Import.Result.READY);
    assertThat(api.call(Routes.VOLUMES, "").volumes()).isEmpty();

    Import.Outcome outcome = importWith(saved, false);
    assertThat(outcome.result()).isEqualTo(Import.Result.IMPORTED);
    assertThat(outcome.notes()).anyMatch(note -> note.contains("storage.fips-mode-rchecksum"));
    VolumeInfo info = api.call(Routes.VOLUME_INFO, "v");
    assertThat(info.id()).hasToString(ID);
    assertThat(info.options())
        .isEqualTo(Map.of("auth.allow", "10.*", "cluster.granular-entry-heal", "off"));
    Volfile served = Volfile.parse(agent.state.volumes().getFirst().clientVolfile());
    assertThat(served.named("v-replicate-0").subvolumes())
        .containsExactly("v-client-0", "v-client-5");
    assertThat(served.named("v-replicate-1").subvolumes())
        .containsExactly("v-client-2", "v-client-7");
    assertThat(importWith(saved, false).result()).isEqualTo(Import.Result.PRESENT);
  }

  @Test
  void whatCannotBeHonouredIsNamedAndNothingChanges() {
    """
    type=2 | type=4 | dispersed
    nfs.disable=on | features.shard=on | features.shard=on
    nfs.disable=on | cluster.rsync-hash-regex=none | run a full rebalance
    features.quota=off | features.quota=on | Limits would not hold
    nfs.disable=on | secondary1=x | geo-replicated
    nfs.disable=on | features.acl=off | features.acl=off
    nfs.disable=on | features.unheard-of=3 | features.unheard-of=3
    auth.allow=10.* | auth.allow=!10.* | not a valid value for auth.allow
    status=3 | status=1 | under way
    decommissioned=0 | decommissioned=1 | is being removed
    count=4 | count=2 | not the number of its bricks
    replica_count=2 | replica_count=3 | not a multiple
    v-client-5 | v-client-0 | another brick has its brick-id
    nfs.disable=on | nfs.disable | line 9 is not of the form
    nfs.disable=on | auth.allow=* | two values
    127.0.0.1 | 192.0.2.1 | peer probe
    """
        .lines()
        .map(line -> line.split(" \\| ", -1))
        .forEach(
            row -> {
              Import.Outcome outcome = importWith(text -> text.replace(row[0], row[1]), false);
              assertThat(outcome.result()).as(row[1]).isEqualTo(Import.Result.REFUSED);
              assertThat(outcome.obstacles()).anyMatch(obstacle -> obstacle.contains(row[2]));
            });
    assertThat(api.call(Routes.VOLUMES, "").volumes()).isEmpty();
  }

  @Test
  void neitherANameNorABrickIsTakenFromAnotherVolume() {
    api.call(Routes.CREATE_VOLUME, "", volume("w", "/srv/b5"));
    assertThat(importWith(text -> text, true).obstacles())
        .singleElement()
        .asString()
        .contains("in use by volume w");
    api.call(Routes.CREATE_VOLUME, "", volume("v", "/srv/other"));
    assertThat(importWith(text -> text, false).obstacles())
        .singleElement()
        .asString()
        .contains("same name");
  }

  @ParameterizedTest
  @CsvSource({"v,VOLUME_EXISTS", "other,PORT_TAKEN"})
  void aCreateThatAnImportOvertakesIsRefused(String name, String code) {
    var imported = new CompletableFuture<Import.Outcome>();
    agent.claimsWaitFor = imported;
    CompletableFuture<Problem> create =
        CompletableFuture.supplyAsync(
            () -> api.refusal(Routes.CREATE_VOLUME, "", volume(name, "/b/1")),
            Thread::startVirtualThread);
    await().until(() -> !agent.received(AgentRequest.Claim.class).isEmpty());

    imported.complete(importWith(text -> text, false));

    assertThat(create.join().code()).isEqualTo(code);
    assertThat(api.call(Routes.VOLUME_INFO, "v").id()).hasToString(ID);
    assertThat(agent.received(AgentRequest.Unclaim.class)).hasSize(1);
  }
}
