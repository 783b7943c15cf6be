package io.mortar.glusterd.rebalance;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.glusterd.checkpoint.Failure;
import io.mortar.glusterd.checkpoint.Progress;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Space;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.api.TaskStatus;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MoveRulesTest {
  private static final long SECOND = 1_000_000_000;
  private static final Brick SOURCE = brick(0);
  private static final Brick TARGET = brick(1);
  private static final Brick SPARE = brick(2);

  private static Brick brick(int number) {
    return new Brick(number, new UUID(0, 0), "h", "/" + number, "/" + number, number);
  }

  private static List<Entry> files(int count, long bytes) {
    return Stream.generate(() -> new Entry(Gfid.random(), Gfid.ROOT, "/f", bytes))
        .limit(count)
        .toList();
  }

  private static Space space(int device, long megabytesFree) {
    return new Space(
        new Space.FileSystem(new UUID(0, 0), device, device), 1 << 30, megabytesFree << 20);
  }

  private static Progress progress(
      int passes, int retries, boolean changed, long moved, long failures) {
    return new Progress(
        new Progress.Round(Entry.ROOT, passes, retries, Progress.Stage.MOVING, changed, false),
        Map.of(0, new TaskStatus.Counts(moved, moved, 0, failures, 0)),
        100,
        100,
        0,
        0);
  }

  @Test
  void thePacerHoldsTheRateAndFollowsANewLimitAtOnce() {
    var pacer = new Pacer();
    List<Entry> files = files(512, 1000);
    int moved =
        IntStream.range(0, 1000)
            .map(tick -> pacer.admit(files, new Pacer.Limits(40, 0), tick * SECOND / 100))
            .sum();
    assertThat(moved).isBetween(380, 410);

    assertThat(pacer.admit(files, new Pacer.Limits(0, 10), 20 * SECOND)).isEqualTo(1);
    assertThat(pacer.admit(files, new Pacer.Limits(0, 10), 60 * SECOND)).isZero();
    assertThat(pacer.admit(files, new Pacer.Limits(0, 0), 60 * SECOND)).isEqualTo(512);
  }

  @Test
  void roomIsBookedAcrossOrdersUntilItIsReleased() {
    var room = new Room();
    Map<Brick, Space> spaces =
        Map.of(SOURCE, space(0, 0), TARGET, space(1, 25), SPARE, space(2, 15));
    Room.Booking first =
        room.book(
            files(3, 10 << 20),
            SOURCE,
            TARGET,
            spaces,
            new Room.Policy(10 << 20, List.of(), false));
    assertThat(first.files().get(TARGET)).hasSize(1);
    assertThat(first.refused()).hasSize(2).allMatch(Failure::skipped);

    Room.Booking second =
        room.book(
            files(3, 10 << 20),
            SOURCE,
            TARGET,
            spaces,
            new Room.Policy(10 << 20, List.of(TARGET, SPARE), true));
    assertThat(second.files()).containsOnlyKeys(TARGET, SPARE);
    assertThat(second.refused())
        .singleElement()
        .extracting(Failure::reason)
        .asString()
        .contains("No space left on brick h:/1");

    room.release(first);
    room.release(second);
    assertThat(
            room.book(
                    files(2, 10 << 20),
                    SOURCE,
                    TARGET,
                    spaces,
                    new Room.Policy(10 << 20, List.of(), true))
                .refused())
        .isEmpty();
  }

  @Test
  void aMoveWithinOneFileSystemIgnoresTheReserve() {
    assertThat(
            new Room()
                .book(
                    files(1, 1),
                    SOURCE,
                    TARGET,
                    Map.of(SOURCE, space(0, 5), TARGET, space(0, 5)),
                    new Room.Policy(100 << 20, List.of(), false))
                .refused())
        .isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "0,0,false,0,false,PASS",
    "1,0,true,0,false,PASS",
    "3,0,true,0,false,COMPLETE",
    "3,0,true,0,true,PASS",
    "20,0,true,0,true,GIVE_UP",
    "2,0,false,0,true,COMPLETE",
    "2,0,false,1,true,RETRY",
    "2,2,false,1,true,COMPLETE"
  })
  void aTaskGoesOnWhileRoundsChangeSomething(
      int passes, int retries, boolean changed, long failures, boolean drain, NextStep expected) {
    assertThat(NextStep.after(progress(passes, retries, changed, 0, failures), drain))
        .isEqualTo(expected);
  }

  @Test
  void timeLeftFollowsTheRecentRateAndPausesDoNotCount() {
    var meter = new Meter();
    meter.catchUp(progress(1, 0, false, 0, 0));
    meter.start(0);
    assertThat(meter.estimate(progress(1, 0, true, 0, 0), true, SECOND).secondsLeft()).isNull();
    assertThat(meter.estimate(progress(1, 0, true, 1000, 0), true, 10 * SECOND).secondsLeft())
        .isEqualTo(1);
    meter.stop(10 * SECOND);
    meter.start(500 * SECOND);

    TaskStatus.Estimate slower = meter.estimate(progress(1, 0, true, 1040, 0), true, 540 * SECOND);

    assertThat(slower).isEqualTo(new TaskStatus.Estimate(1140, 1140, false, 1, 1, 100L));
  }
}
