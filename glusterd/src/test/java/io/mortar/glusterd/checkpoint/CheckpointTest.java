package io.mortar.glusterd.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Walk;
import io.mortar.glusterd.store.Database;
import io.mortar.protocol.Gfid;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CheckpointTest {
  private final UUID task = UUID.randomUUID();
  @TempDir Path directory;
  private Database database;
  private ClusterLog log;
  private Checkpoint checkpoint;

  @BeforeEach
  void open() throws IOException {
    database = Database.open(directory);
    log = new ClusterLog(database);
    checkpoint = new Checkpoint(log, task, () -> 7, log::term);
  }

  @AfterEach
  void close() {
    database.close();
  }

  private static Move move(long bytes) {
    return new Move(new Entry(Gfid.random(), Gfid.ROOT, "/\u00ff\n", bytes), 0, 1);
  }

  private List<Order> orders() {
    return Stream.iterate(
            checkpoint.orderAfter(0),
            Optional::isPresent,
            row -> checkpoint.orderAfter(row.get().id()))
        .map(row -> row.get().value())
        .toList();
  }

  @Test
  void theBacklogAndThePositionOutliveTheProcess() throws IOException {
    var found = new Tally();
    IntStream.range(0, 600).forEach(_ -> found.toMove(move(10)));
    found.toMove(move(Order.BYTES_MAX));
    var position =
        new Walk.Position(
            List.of(new Walk.Level(Entry.ROOT, 1, Long.MAX_VALUE, List.of(move(0).file()))));
    checkpoint.beginPass(Entry.ROOT);
    checkpoint.walked(found, position);
    var outcome = new Tally();
    outcome.moved(0, 10);
    checkpoint.settle(checkpoint.orderAfter(0).orElseThrow(), 1, outcome);

    close();
    open();

    assertThat(checkpoint.position()).isEqualTo(position);
    assertThat(orders()).extracting(order -> order.files().size()).containsExactly(511, 88, 1);
    assertThat(checkpoint.progress().pendingBytes()).isEqualTo(5990 + Order.BYTES_MAX);
    assertThat(checkpoint.progress().total().files()).isEqualTo(1);
  }

  @Test
  void aFileMetUnderSeveralNamesIsOrderedOnceAfterTheWalk() {
    Move linked = move(1);
    checkpoint.beginPass(Entry.ROOT);
    for (int name = 0; name < 3; name++) {
      var found = new Tally();
      found.toMoveOnce(linked);
      checkpoint.walked(found, Walk.Position.END);
    }
    assertThat(orders()).isEmpty();

    checkpoint.endWalk();

    assertThat(orders()).containsExactly(new Order(0, 1, List.of(linked.file())));
  }

  @Test
  void aRetryRequeuesJustTheFailures() {
    Move file = move(1);
    Move folder = move(0);
    var tally = new Tally();
    tally.failed(new Failure(file, Failure.Kind.SKIPPED_FILE, "locked"));
    tally.failed(new Failure(folder, Failure.Kind.FAILED_DIRECTORY, "unreadable"));
    checkpoint.beginPass(Entry.ROOT);
    checkpoint.walked(tally, Walk.Position.END);
    assertThat(checkpoint.failuresAfter(checkpoint.failuresAfter(0, 1).getFirst().id(), 5))
        .singleElement()
        .extracting(row -> row.value().reason())
        .isEqualTo("unreadable");

    checkpoint.beginRetry(true);
    checkpoint.requeueFailures();

    assertThat(orders()).containsExactly(new Order(0, 1, List.of(file.file())));
    assertThat(checkpoint.position()).isEqualTo(Walk.Position.before(List.of(folder.file())));
    assertThat(checkpoint.progress().total()).isEqualTo(Tally.ZERO);
    assertThat(checkpoint.failuresAfter(0, 5)).isEmpty();

    Checkpoint.forget(log, task);
    assertThat(orders()).isEmpty();
    assertThat(Checkpoint.tasksOnRecord(log)).isEmpty();
  }

  private static Failure failure(String path, Failure.Kind kind) {
    return new Failure(new Move(new Entry(Gfid.random(), Gfid.ROOT, path, 0), 0, 1), kind, "why");
  }

  @Test
  void aFailureCountsOnceAndIsRetriedOnce() {
    Failure top = failure("/a", Failure.Kind.FAILED_DIRECTORY);
    Failure beside = failure("/ab", Failure.Kind.FAILED_FILE);
    var tally = new Tally();
    List.of(
            top,
            top,
            beside,
            failure("/a/b", Failure.Kind.FAILED_DIRECTORY),
            failure("/a/b/f", Failure.Kind.FAILED_FILE))
        .forEach(tally::failed);
    checkpoint.beginPass(Entry.ROOT);
    checkpoint.walked(tally, Walk.Position.END);
    checkpoint.walked(tally, Walk.Position.END);
    assertThat(checkpoint.progress().total().failures()).isEqualTo(4);

    checkpoint.beginRetry(false);
    checkpoint.requeueFailures();

    assertThat(orders()).containsExactly(new Order(0, 1, List.of(beside.move().file())));
    assertThat(checkpoint.position()).isEqualTo(Walk.Position.before(List.of(top.move().file())));
    assertThat(checkpoint.progress().total()).isEqualTo(Tally.ZERO);
    assertThat(checkpoint.progress().failureRows()).isZero();
  }

  @Test
  void aReopenedTaskOwesAPassAndHasPassesToSpare() {
    IntStream.range(0, 20).forEach(_ -> checkpoint.beginPass(Entry.ROOT));
    checkpoint.beginRetry(true);

    checkpoint.reopen();

    assertThat(checkpoint.progress().round())
        .matches(round -> round.changed() && !round.last() && round.passes() == 2);
  }
}
