package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.mortar.glusterd.group.GroupSettings;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.api.None;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.VolumeStatus;
import io.mortar.protocol.api.Volumes;
import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class VolumeApiTest extends DaemonFixture {
  @Test
  void aConflictIsToldWithTheChangesThatItConcerns() {
    createAndStart("v", "/b/1");

    assertThat(api.call(Routes.PLAN_OPTIONS, "v", setting("leases", "on")).warnings()).hasSize(1);
    assertThat(api.call(Routes.SET_OPTIONS, "v", setting("leases", "on")).warnings()).hasSize(1);
    assertThat(api.call(Routes.SET_OPTIONS, "v", setting("user.a", "b")).warnings()).isEmpty();
    assertThat(api.call(Routes.VOLUME_INFO, "v").warnings()).hasSize(1);
    assertThat(api.call(Routes.SET_OPTIONS, "v", setting("open-behind", "off")).warnings())
        .isEmpty();
    assertThat(api.call(Routes.RESET_OPTIONS, "v", new Options.Query("open-behind")).warnings())
        .hasSize(1);
    assertThat(api.refusal(Routes.VOLUME_INFO, "V", new None()).fix()).isEqualTo("Did you mean v?");
  }

  @Test
  void theAgentHasEachChangeWhenItIsAcknowledged() {
    createAndStart("v", "/b/1", "/b//2/");
    assertThat(agent.state.volumes().getFirst().started()).isTrue();
    assertThat(api.call(Routes.VOLUME_STATUS, "v").bricks())
        .extracting(VolumeStatus.Brick::path, VolumeStatus.Brick::online)
        .containsExactly(
            org.assertj.core.api.Assertions.tuple("/b/1", true),
            org.assertj.core.api.Assertions.tuple("/b/2", true));

    assertThat(api.call(Routes.SET_OPTIONS, "v", setting("leases", "Enable")).options())
        .containsEntry("features.leases", "Enable");
    assertThat(agent.state.volumes().getFirst().bricks().getFirst().volfile())
        .contains("option leases on")
        .isEqualTo(
            api.call(Routes.VOLFILE, "v", new Volumes.VolfileQuery("127.0.0.1:/b/1")).text());

    api.call(Routes.RESET_OPTIONS, "v", new Options.Query("leases"));
    assertThat(api.call(Routes.GET_OPTIONS, "v", new Options.Query("leases")).options())
        .containsExactly(new Options.Current("features.leases", "off", true));

    assertThat(api.refusal(Routes.DELETE_VOLUME, "v", new None()).code())
        .isEqualTo("VOLUME_STARTED");
    api.call(Routes.STOP_VOLUME, "v");
    api.call(Routes.DELETE_VOLUME, "v");
    assertThat(agent.state.volumes()).isEmpty();
  }

  @Test
  void badVolumesAreRefusedAndNothingChanges() {
    api.call(Routes.CREATE_VOLUME, "", volume("v", "/b/1"));
    Map<Volumes.Create, String> cases = new HashMap<>();
    cases.put(volume("v", "/c"), "VOLUME_EXISTS");
    Stream.of("all", "end-volume", "-x", "a b", "", "x".repeat(201))
        .forEach(name -> cases.put(volume(name, "/c"), "INVALID_NAME"));
    Stream.of("relative", "/", "/a/../b", "/a`id`", "/a\nb", "/" + "x".repeat(1024))
        .forEach(path -> cases.put(volume("w", path), "INVALID_BRICK"));
    cases.put(volume("w"), "INVALID_REQUEST");
    cases.put(volume("w", "/b/1/"), "BRICK_IN_USE");
    cases.put(volume("w", "/c", "/c"), "BRICK_IN_USE");
    cases.put(volume("w", "/b/1/inner"), "BRICK_NESTED");
    cases.put(volume("w", "/b"), "BRICK_NESTED");
    cases.put(new Volumes.Create("w", List.of("127.0.0.2:/c"), null, null, true), "UNKNOWN_HOST");
    cases.put(
        new Volumes.Create(
            "w", List.of("127.0.0.1:/c"), new Volumes.Shape(0, 0, 3, 0, 0), null, true),
        "NOT_SUPPORTED");
    cases.put(
        new Volumes.Create("w", List.of("127.0.0.1:/c"), null, "rdma", true), "NOT_SUPPORTED");
    DesiredState before = agent.state;

    cases.forEach(
        (request, code) ->
            assertThat(api.refusal(Routes.CREATE_VOLUME, "", request).code())
                .as("%s", request)
                .isEqualTo(code));

    assertThat(agent.state).isEqualTo(before);
    assertThat(agent.received(AgentRequest.Claim.class)).hasSize(1);
  }

  @Test
  void aClaimIsGivenBackWhenASymlinkLeadsIntoAnotherBrick() {
    api.call(Routes.CREATE_VOLUME, "", volume("v", "/b/1"));
    agent.symlinks.put("/link", "/b/1/inner");

    assertThat(
            api.refusal(
                    Routes.ADD_BRICKS,
                    "v",
                    new Volumes.AddBricks(List.of("127.0.0.1:/link"), null, true))
                .code())
        .isEqualTo("BRICK_NESTED");

    assertThat(agent.received(AgentRequest.Unclaim.class))
        .singleElement()
        .extracting(AgentRequest.Unclaim::paths)
        .isEqualTo(List.of("/b/1/inner"));
    assertThat(api.call(Routes.VOLUME_INFO, "v").bricks()).hasSize(1);
  }

  @Test
  void aStartThatLeavesABrickOfflineIsTakenBackUnlessForced() {
    api.call(Routes.CREATE_VOLUME, "", volume("v", "/b/1", "/b/2"));
    agent.problems.put("/b/2", "Port 2 is taken.");

    assertThat(api.refusal(Routes.START_VOLUME, "v", new Volumes.Start(false)).line())
        .contains("/b/2", "Port 2 is taken.");
    assertThat(api.call(Routes.VOLUME_INFO, "v").state()).isEqualTo(VolumeInfo.State.CREATED);
    assertThat(agent.state.volumes().getFirst().started()).isFalse();

    assertThat(api.refusal(Routes.START_VOLUME, "v", new Volumes.Start(true)).line())
        .startsWith("Volume v is started, but");
    agent.problems.clear();
    int applies = agent.received(AgentRequest.Apply.class).size();
    api.call(Routes.START_VOLUME, "v", new Volumes.Start(true));
    assertThat(agent.received(AgentRequest.Apply.class)).hasSizeGreaterThan(applies);
  }

  @Test
  void subvolumeNumbersAreNeverReusedEvenAfterARestart() throws IOException {
    createAndStart("v", "/b/1", "/b/2");
    api.call(
        Routes.COMMIT_REMOVE_BRICK, "v", new Tasks.Commit(List.of("127.0.0.1:/b/2"), null, true));
    daemon.close();
    startDaemon();

    api.call(Routes.ADD_BRICKS, "v", new Volumes.AddBricks(List.of("localhost:/b/3"), null, false));

    assertThat(agent.state.volumes().getFirst().bricks())
        .extracting(b -> b.subvolume() + " " + b.host())
        .containsExactly("v-client-0 127.0.0.1", "v-client-2 localhost");
  }

  @Test
  void anAgentThatWasAwayCatchesUp() throws IOException {
    createAndStart("v", "/b/1");
    agent.close();

    api.call(Routes.SET_OPTIONS, "v", setting("features.leases", "on"));
    assertThat(api.call(Routes.VOLUME_STATUS, "v").bricks().getFirst().problem())
        .contains("does not answer");
    assertThat(api.call(Routes.NODES, "").nodes().getFirst().connected()).isFalse();

    agent = new FakeAgent(files, nodeId);
    await().until(() -> agent.state.toString().contains("option leases on"));
  }

  @Test
  void statusMarksTheBricksOfASilentAgentOffline() {
    createAndStart("v", "/b/1");
    agent.frozen = true;
    assertThat(api.call(Routes.VOLUME_STATUS, "v").bricks().getFirst().online()).isFalse();
  }

  @Test
  void anAgentWithANewerStateThanTheStoreIsLeftAlone() throws IOException {
    createAndStart("v", "/b/1");
    daemon.close();
    Files.delete(files.root().resolve("mortard.mv.db"));
    daemon = Daemon.start(new Settings(files.root(), "127.0.0.1", 0, null, GroupSettings.DEFAULT));

    assertThat(api.refusal(Routes.CREATE_VOLUME, "", volume("w", "/c")).code())
        .isEqualTo("NODE_AHEAD");
    assertThat(agent.state.volumes()).hasSize(1);
  }

  @Test
  void concurrentWritersAllSucceed() {
    createAndStart("v", "/b/1");
    IntStream.range(0, 24)
        .mapToObj(
            n ->
                CompletableFuture.runAsync(
                    () ->
                        api.call(
                            Routes.SET_OPTIONS,
                            "v",
                            setting("user.n" + n, "'; DROP TABLE volume; --")),
                    Thread::startVirtualThread))
        .toList()
        .forEach(CompletableFuture::join);
    assertThat(api.call(Routes.VOLUME_INFO, "v").options()).hasSize(24);
  }

  @Test
  void requestsWithoutTheTokenOrWithABadBodyGetAProblem() {
    assertThat(Api.send(api.anonymous("/health")).statusCode()).isEqualTo(200);
    assertThat(Api.problem(Api.send(api.anonymous("/v1/volumes"))).status()).isEqualTo(401);
    assertThat(
            Api.problem(
                    Api.send(api.anonymous("/v1/volumes").header("Authorization", "Bearer wrong")))
                .status())
        .isEqualTo(401);
    assertThat(Api.problem(Api.send(api.to("/v1/nothing"))).status()).isEqualTo(404);
    assertThat(Api.problem(Api.send(api.to("/v1/volumes/v/options?keys=a").DELETE())).detail())
        .contains("keys");
    for (String body :
        List.of(
            "{",
            "null",
            "[]",
            "{} {}",
            "{\"name\":\"v\"}",
            "{\"name\":\"v\",\"bricks\":[null]}",
            "{\"name\":{},\"bricks\":[]}")) {
      assertThat(
              Api.problem(Api.send(api.to("/v1/volumes").POST(BodyPublishers.ofString(body))))
                  .code())
          .as(body)
          .isEqualTo("INVALID_REQUEST");
    }
    assertThat(
            Api.problem(
                    Api.send(
                        api.to("/v1/volumes")
                            .expectContinue(true)
                            .POST(BodyPublishers.ofString(" ".repeat((1 << 20) + 1)))))
                .status())
        .isEqualTo(413);
  }
}
