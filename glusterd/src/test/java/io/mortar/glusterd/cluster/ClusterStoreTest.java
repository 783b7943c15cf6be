package io.mortar.glusterd.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.glusterd.checkpoint.Checkpoint;
import io.mortar.glusterd.checkpoint.Move;
import io.mortar.glusterd.checkpoint.Order;
import io.mortar.glusterd.checkpoint.Progress;
import io.mortar.glusterd.checkpoint.Tally;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Walk;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.store.Database;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.Json;
import io.mortar.protocol.api.History;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.flywaydb.core.Flyway;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClusterStoreTest {
  private static final Node ONE = new Node(UUID.randomUUID(), "one", 24007, true);
  private static final Node TWO = new Node(UUID.randomUUID(), "two", 24007, false);
  private static final String ODD_TEXT = "it's \"ä\" ?:x {fn y} \\ -- ;\n\0\uD83D\uDE00";

  @TempDir Path directory;
  @TempDir Path elsewhere;

  private static Edit command(long revision, Change... changes) {
    return new Edit.Command(
        revision, List.of(changes), List.of(new History.Entry(1, null, ODD_TEXT, "", ODD_TEXT)));
  }

  @Test
  void appliesEachNumberOnceAndNeverSkipsOne() throws IOException {
    try (Database database = Database.open(directory)) {
      var store = new ClusterStore(database);
      assertThat(store.apply(1, command(1, new Change.PutNode(ONE)), true)).isTrue();
      assertThat(store.apply(1, command(1, new Change.PutNode(TWO)), true)).isFalse();
      assertThatThrownBy(() -> store.apply(3, new Edit.Nothing(), true))
          .hasMessageContaining("lacks edits 2");

      var reopened = new ClusterStore(database);
      assertThat(reopened.current().nodes()).containsOnlyKeys(ONE.id());
      assertThat(reopened.edits()).isEqualTo(1);
      assertThat(reopened.isGrouped()).isTrue();
    }
  }

  @Test
  void aRehearsalFindsWhatCannotBeAppliedAndLeavesNoTrace() throws IOException {
    Volume homeless =
        Volume.empty("v", UUID.randomUUID())
            .withBricks(List.of(new Brick(0, TWO.id(), "two", "/b", "/b", 1)));
    try (Database database = Database.open(directory)) {
      var store = new ClusterStore(database);
      store.rehearse(command(1, new Change.PutNode(TWO)));
      assertThatThrownBy(() -> store.rehearse(command(1, new Change.PutVolume(homeless))))
          .isInstanceOf(Refusal.class);
      assertThat(new ClusterStore(database).current())
          .isEqualTo(new Cluster(0, Map.of(), Map.of()));
    }
  }

  @Test
  void anExportCarriesTextAsItIsAndADamagedOneChangesNothing() throws IOException {
    Path file = directory.resolve("dump");
    try (Database from = Database.open(directory);
        Database to = Database.open(elsewhere)) {
      var source = new ClusterLog(from);
      source.store().apply(1, command(1, new Change.PutNode(ONE), new Change.PutNode(TWO)), true);
      source.store().export(file);
      var target = new ClusterLog(to);
      target.store().belongTo(TWO.id());

      byte[] whole = Files.readAllBytes(file);
      Path cut = Files.write(directory.resolve("cut"), Arrays.copyOf(whole, whole.length - 4));
      assertThatThrownBy(() -> target.store().catchUpWith(cut)).isInstanceOf(IOException.class);
      assertThat(new ClusterStore(to).edits()).isZero();

      target.store().catchUpWith(file);
      assertThat(target.history().all()).isEqualTo(source.history().all()).hasSize(1);
      assertThat(target.current().localNode().map(Node::id)).hasValue(TWO.id());
      assertThat(target.store().apply(2, new Edit.Nothing(), true)).isTrue();
    }
  }

  @Test
  void aTaskFromBeforeGroupsGoesOnWithLaterNumbers() throws IOException {
    UUID task = UUID.randomUUID();
    var old = new Order(0, 1, List.of(new Entry(Gfid.random(), Gfid.ROOT, "/old", 1)));
    String url = "jdbc:h2:file:" + directory.resolve("mortard");
    Flyway.configure().dataSource(url, "", "").target("4").load().migrate();
    Jdbi.create(url)
        .useHandle(
            sql -> {
              sql.execute("UPDATE cluster SET revision = 7");
              sql.execute(
                  "INSERT INTO task_checkpoint VALUES (?, ?, ?)",
                  task,
                  Json.write(
                      new Progress(
                          new Progress.Round(
                              Entry.ROOT, 1, 0, Progress.Stage.WALKING, false, false),
                          Map.of(),
                          1,
                          1,
                          0,
                          5)),
                  Json.write(Walk.Position.END));
              sql.execute(
                  "INSERT INTO task_order (task_id, order_json) VALUES (?, ?)",
                  task,
                  Json.write(old));
            });

    try (Database database = Database.open(directory)) {
      var log = new ClusterLog(database);
      var checkpoint = new Checkpoint(log, task, () -> 6, log::term);
      var tally = new Tally();
      tally.toMove(new Move(new Entry(Gfid.random(), Gfid.ROOT, "/new", 1), 0, 1));
      checkpoint.walked(tally, Walk.Position.END);

      Checkpoint.Numbered<Order> first = checkpoint.orderAfter(0).orElseThrow();
      assertThat(first.value()).isEqualTo(old);
      assertThat(checkpoint.orderAfter(first.id()).orElseThrow().value().files().getFirst().path())
          .isEqualTo("/new");
      checkpoint.settle(first, 1, new Tally());
      checkpoint.settle(first, 1, new Tally());
      assertThat(checkpoint.progress().pendingFiles()).isEqualTo(1);
      assertThat(log.current().revision()).isEqualTo(7);
    }
  }
}
