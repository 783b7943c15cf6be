package io.mortar.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.TaskStatus.State;
import io.mortar.protocol.api.Tasks;
import io.mortar.protocol.api.VolumeInfo;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TaskCommandsTest extends AgainstDaemon {
  private static TaskStatus task(State state, long failures, long skipped) {
    var counts = new TaskStatus.Counts(11, 1100, 20, failures, skipped);
    boolean running = state == State.RUNNING;
    return new TaskStatus(
        ID,
        "v",
        TaskStatus.Kind.REBALANCE,
        List.of(),
        "/",
        state,
        running ? 1 : 3,
        running ? "in progress" : state.name().toLowerCase(Locale.ROOT),
        null,
        400,
        counts,
        List.of(new TaskStatus.Node(NODE, "localhost", counts)),
        new TaskStatus.Estimate(22, 4096, false, 5.5, 2048, running ? 65L : null));
  }

  @Test
  void completedStatusIsGlusters() throws Exception {
    daemon.on(Routes.REBALANCE.status(), task(State.COMPLETED, 0, 0));

    assertThat(mortar("volume rebalance v status").out())
        .isEqualTo(
            """
                                                Node Rebalanced-files          size       scanned      failures       skipped               status  run time in h:m:s
                                           ---------      -----------   -----------   -----------   -----------   -----------         ------------     --------------
                                           localhost               11         1.1KB            20             0             0            completed        0:00:00
            volume rebalance: v: success
            """);
    assertThat(mortar("volume rebalance v status --xml").xpath("normalize-space(//aggregate)"))
        .isEqualTo("11 1100 20 0 0 3 completed 0.40");
  }

  @Test
  void estimateIsOnALineThatGlustersParsersSkip() {
    daemon.on(Routes.REBALANCE.status(), task(State.RUNNING, 0, 0));

    assertThat(mortar("volume rebalance v status").out())
        .contains(
            "\n-- Moved 11 of 22 files, 1.1KB of 4.0KB; 5.5 files/s, 2.0KB/s, 0:01:05 left\n");
  }

  @Test
  void waitOutlastsTheDaemonsAbsenceAndPrintsOneDocument() throws IOException {
    daemon.on(Routes.REBALANCE.start(), task(State.RUNNING, 0, 0));
    // Twice, because the HTTP client itself repeats a GET once.
    daemon.on(
        Routes.REBALANCE.status(),
        ScriptedDaemon.HANG_UP,
        ScriptedDaemon.HANG_UP,
        task(State.COMPLETED, 0, 0));

    Run run = mortar("volume rebalance v start --path /a force --wait --json");

    assertThat(run.status()).isZero();
    assertThat(run.out()).hasLineCount(1);
    assertThat(run.err()).contains("The daemon is away");
    assertThat(run.json().get("state").asText()).isEqualTo("COMPLETED");
    assertThat(daemon.requests().getFirst()).contains("\"path\":\"/a\"", "\"force\":true");
  }

  @ParameterizedTest
  @CsvSource({
    "rebalance v, COMPLETED, 0, 1, 0",
    "rebalance v, COMPLETED, 1, 0, 1",
    "rebalance v, STOPPED, 0, 0, 1",
    "rebalance v, FAILED, 0, 0, 1",
    "remove-brick v h:/b1, COMPLETED, 0, 1, 1",
    "remove-brick v h:/b1, COMPLETED, 0, 0, 0"
  })
  void waitExitsWithTheOutcome(String job, State state, int failures, int skipped, int status) {
    daemon.on(Routes.REBALANCE.status(), task(state, failures, skipped));
    daemon.on(Routes.REMOVE_BRICK.status(), task(state, failures, skipped));

    assertThat(mortar("volume " + job + " status --wait").status()).isEqualTo(status);
  }

  @Test
  void failuresAreReadToTheLastPage() {
    daemon.on(
        Routes.REMOVE_BRICK.failures(),
        new Tasks.Failures(
            List.of(new Tasks.Failure("/a", Gfid.ROOT, "h:/b1", true, "locked")), 2, 7L),
        new Tasks.Failures(
            List.of(new Tasks.Failure("/b", Gfid.ROOT, "h:/b1", false, "no space")), 2, null));

    assertThat(mortar("volume remove-brick v h:/b1 h:/b2 failures").out())
        .isEqualTo(
            """
            PATH  BRICK  OUTCOME  REASON
            /a    h:/b1  skipped  locked
            /b    h:/b1  failed   no space
            """);
    assertThat(daemon.requests().getLast()).contains("?bricks=h:/b1&bricks=h:/b2&after=7");
  }

  @Test
  void forceListsWhatWouldBeLostBeforeItAsks() {
    daemon.on(
        Routes.REMAINING_FILES,
        new Tasks.Remaining(
            3,
            2048,
            List.of(new Tasks.RemainingFile("h:/b1", "/only-copy", 10)),
            1,
            List.of(new Tasks.RemainingDirectory("h:/b1", "/empty", "the only copy")),
            List.of("h:/b1", "h:/b2"),
            List.of(new Tasks.UncheckedBrick("h:/b1", "It needs a heal."))));

    Run run = answering("n", "volume remove-brick v h:/b1 h:/b2 force");

    assertThat(run.out())
        .contains(
            "lose 3 files (2.0KB)",
            "/only-copy",
            "and 2 more",
            "the only copy  /empty",
            "h:/b1, which cannot be checked. It needs a heal.",
            "h:/b2, which is offline");
    assertThat(run.status()).isEqualTo(1);
    assertThat(daemon.requests()).singleElement().asString().startsWith("GET");
  }

  @ParameterizedTest
  @ValueSource(strings = {"start", "status", "stop", "failures"})
  void aDrainMayRepeatTheReplicaCountAsInGluster(String verb) {
    daemon.on(Routes.VOLUME_INFO, replicated(0));
    daemon.on(Routes.REMOVE_BRICK.start(), task(State.RUNNING, 0, 0));
    daemon.on(Routes.REMOVE_BRICK.status(), task(State.RUNNING, 0, 0));
    daemon.on(Routes.REMOVE_BRICK.stop(), task(State.STOPPED, 0, 0));
    daemon.on(Routes.REMOVE_BRICK.failures(), new Tasks.Failures(List.of(), 0, null));

    assertThat(mortar("volume remove-brick v replica 3 a:/b b:/b c:/b " + verb).status()).isZero();
    assertThat(daemon.requests().getLast()).contains("a:/b", "c:/b").doesNotContain("replica");
  }

  @Test
  void aDrainWithAnotherReplicaCountDoesNotStart() {
    daemon.on(Routes.VOLUME_INFO, replicated(0));

    assertThat(mortar("volume remove-brick v replica 2 a:/b start").err()).contains("use force");
    assertThat(daemon.requests()).singleElement().asString().startsWith("GET");
  }

  @Test
  void forceOnAnArbiterSetInEitherSpellingListsWhatWouldBeLost() {
    daemon.on(Routes.VOLUME_INFO, replicated(1));
    daemon.on(
        Routes.REMAINING_FILES,
        new Tasks.Remaining(3, 2048, List.of(), 0, List.of(), List.of(), List.of()));

    for (String shape : List.of("replica 2 arbiter 1", "replica 3 arbiter 1")) {
      assertThat(answering("n", "volume remove-brick v " + shape + " a:/b b:/b c:/b force").out())
          .contains("lose 3 files");
    }
  }

  private static VolumeInfo replicated(int arbiters) {
    return new VolumeInfo("v", ID, VOLUME.state(), 3, arbiters, List.of(), Map.of(), List.of());
  }

  @Test
  void failuresSayWhenTheyAreNotAllOnRecord() {
    daemon.on(
        Routes.REBALANCE.failures(),
        new Tasks.Failures(
            List.of(new Tasks.Failure("/a", Gfid.ROOT, "h:/b1", true, "locked")), 60_000, null));
    assertThat(mortar("volume rebalance v failures").err()).contains("Showing 1 of 60000");
    assertThat(mortar("volume rebalance v failures --json").out()).contains("\"total\":60000");
  }

  @Test
  void aTimeoutAlsoBindsACommandThatWouldWaitADay() {
    var late = new CompletableFuture<Object>().completeOnTimeout(VOLUME, 20, TimeUnit.SECONDS);
    daemon.on(Routes.COMMIT_REMOVE_BRICK, late);

    Run run = mortar("--timeout=1s volume remove-brick v h:/b1 commit");
    late.complete(ScriptedDaemon.HANG_UP);

    assertThat(run.err()).contains("did not answer within 1 s");
  }
}
