package io.mortar.glusterd.group;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.glusterd.checkpoint.CheckpointEdit;
import io.mortar.glusterd.checkpoint.Failure;
import io.mortar.glusterd.checkpoint.Move;
import io.mortar.glusterd.checkpoint.Step;
import io.mortar.glusterd.checkpoint.Tally;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.Edit;
import io.mortar.glusterd.cluster.Node;
import io.mortar.glusterd.cluster.Replication;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Walk;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.api.History;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.group.Gzip;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LogEntryTest {
  private static final UUID ID = new UUID(1, 2);
  private static final Gfid FILE = Gfid.parse("00000000-0000-0000-0000-0000000000aa");

  private static List<Edit> everyKind() {
    var brick = new Brick(3, ID, "node1", "/b", "/real", 24100, 1, true);
    var task =
        new Task(
            ID,
            TaskStatus.Kind.REMOVE_BRICK,
            List.of(3),
            "/",
            true,
            TaskStatus.State.FAILED,
            "why",
            true);
    var volume =
        new Volume(
            "v",
            ID,
            VolumeInfo.State.STARTED,
            new Replication(3, 1),
            List.of(brick),
            4,
            Map.of("k", "\"ä\n"),
            List.of("gone"),
            true,
            task);
    List<History.Entry> history = List.of(new History.Entry(5, "v", "ops", "10.0.0.9", "started"));
    var file = new Entry(FILE, Gfid.ROOT, "/\u00ff\n", 7);
    var tally = new Tally();
    tally.moved(3, 7);
    tally.toMove(new Move(file, 3, 4));
    tally.toMoveOnce(new Move(file, 3, 5));
    tally.failed(new Failure(new Move(file, 3, 4), Failure.Kind.SKIPPED_FILE, "locked"));
    Stream<Edit> steps =
        Stream.of(
                new Step.SaveRuntime(),
                new Step.BeginPass(file),
                new Step.Reopen(),
                new Step.BeginRetry(true),
                new Step.RequeueFailures(),
                new Step.Walked(tally, Walk.Position.before(List.of(file))),
                new Step.OrderLinkedFiles(),
                new Step.Settle(1, 2, 1, tally))
            .map(step -> new CheckpointEdit.Advance(ID, 9, step));
    List<Change> changes =
        List.of(
            new Change.PutNode(new Node(ID, "node1", 24007, true)),
            new Change.DeleteNode(ID),
            new Change.PutVolume(volume),
            new Change.DeleteVolume("w"),
            new Change.Overtake(8));
    return Stream.concat(
            Stream.of(
                new Edit.Nothing(),
                new Edit.Command(9, changes, history),
                new Edit.Lines(history, true),
                new CheckpointEdit.Forget(ID)),
            steps)
        .toList();
  }

  private static List<String> released() throws IOException {
    try (InputStream in = LogEntryTest.class.getResourceAsStream("/log-entries-1.jsonl")) {
      return Bytes.wrap(in.readAllBytes()).utf8().lines().toList();
    }
  }

  @Test
  void readsEveryKindOfEntryAsFormatOneStoredIt() throws IOException {
    List<Edit> read = new ArrayList<>();
    for (String line : released()) {
      read.add(LogEntry.decode(Gzip.pack(Bytes.utf8(line))).edit());
    }
    assertThat(read).usingRecursiveComparison().isEqualTo(everyKind());
  }

  @Test
  void writesWhatItReads() throws IOException {
    for (Edit edit : everyKind()) {
      assertThat(LogEntry.decode(new LogEntry(6, edit).encode()).edit())
          .usingRecursiveComparison()
          .isEqualTo(edit);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'formatVersion':2,'number':1,'edit':{'type':'Nothing'}}",
        "{'formatVersion':1,'number':1,'edit':{'type':'Novel'}}",
        "{'formatVersion':1,'number':1,'edit':{'type':'Lines','history':[],'novel':1}}"
      })
  void stopsAtWhatANewerReleaseWrote(String json) {
    assertThatThrownBy(() -> LogEntry.decode(Gzip.pack(Bytes.utf8(json.replace('\'', '"')))))
        .hasMessageContaining("Upgrade it");
  }
}
