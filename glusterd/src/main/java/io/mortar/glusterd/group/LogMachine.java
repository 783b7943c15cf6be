package io.mortar.glusterd.group;

import io.mortar.glusterd.cluster.ClusterStore;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.StateFiles;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.storage.FileInfo;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.StateMachineStorage;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.apache.ratis.statemachine.impl.SingleFileSnapshotInfo;
import org.apache.ratis.util.LifeCycle;
import org.apache.ratis.util.MD5FileUtil;
import org.jspecify.annotations.Nullable;

/**
 * Applies the committed entries to the store. The store remembers how far it has come, so entries
 * that Ratis replays after a restart change nothing.
 */
final class LogMachine extends BaseStateMachine {
  private record Awaited(LogEntry entry, CompletableFuture<Boolean> counts) {}

  private final SimpleStateMachineStorage snapshots = new SimpleStateMachineStorage();
  private final ClusterStore store;
  private final RaftDirectory directory;
  private final Runnable onElected;
  private volatile boolean logFailed;
  private volatile @Nullable Awaited awaited;

  LogMachine(ClusterStore store, RaftDirectory directory, Runnable onElected) {
    this.store = store;
    this.directory = directory;
    this.onElected = onElected;
  }

  static LogEntry entryOf(LogEntryProto logged) {
    try {
      return LogEntry.decode(
          Bytes.wrap(logged.getStateMachineLogEntry().getLogData().toByteArray()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  boolean logFailed() {
    return logFailed;
  }

  /** Completes when it is known whether the entry counts, whoever leads by then. One at a time. */
  CompletableFuture<Boolean> fateOf(LogEntry entry) {
    var next = new Awaited(entry, new CompletableFuture<>());
    awaited = next;
    return next.counts();
  }

  @Override
  public void initialize(RaftServer server, RaftGroupId group, RaftStorage storage)
      throws IOException {
    super.initialize(server, group, storage);
    snapshots.init(storage);
    reinitialize();
  }

  /** Ratis calls it once a snapshot has arrived whole, and before that replaces the old ones. */
  @Override
  public void pause() {
    try {
      directory.syncSnapshots();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (getLifeCycle().compareAndTransition(LifeCycle.State.RUNNING, LifeCycle.State.PAUSING)) {
      getLifeCycle().transition(LifeCycle.State.PAUSED);
    }
  }

  @Override
  public void reinitialize() throws IOException {
    getLifeCycle().transition(LifeCycle.State.STARTING);
    SingleFileSnapshotInfo latest = snapshots.loadLatestSnapshot();
    if (latest != null) {
      store.catchUpWith(latest.getFile().getPath());
      setLastAppliedTermIndex(latest.getTermIndex());
    }
    getLifeCycle().transition(LifeCycle.State.RUNNING);
  }

  /** Throws rather than fail the future: Ratis then stops, where it would else skip the entry. */
  @Override
  public CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
    LogEntryProto logged = transaction.getLogEntry();
    LogEntry entry = entryOf(logged);
    boolean counts = store.apply(entry.number(), entry.edit(), true);
    updateLastAppliedTermIndex(logged.getTerm(), logged.getIndex());
    Awaited proposal = awaited;
    if (proposal != null && proposal.entry().number() == entry.number()) {
      boolean same = proposal.entry().id().equals(entry.id());
      if (same || counts) {
        proposal.counts().complete(same && counts);
      }
    }
    return CompletableFuture.completedFuture(Message.EMPTY);
  }

  @Override
  public long takeSnapshot() throws IOException {
    TermIndex last = getLastAppliedTermIndex();
    File file = snapshots.getSnapshotFile(last.getTerm(), last.getIndex());
    Path draft = file.toPath().resolveSibling("draft");
    store.export(draft);
    Files.move(draft, file.toPath(), StandardCopyOption.ATOMIC_MOVE);
    var info = new FileInfo(file.toPath(), MD5FileUtil.computeAndSaveMd5ForFile(file));
    StateFiles.syncParent(file.toPath());
    snapshots.updateLatestSnapshot(new SingleFileSnapshotInfo(info, last));
    return last.getIndex();
  }

  @Override
  public StateMachineStorage getStateMachineStorage() {
    return snapshots;
  }

  /** From then on Ratis fails every write to its log, but goes on as if it were a member. */
  @Override
  public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
    logFailed = true;
  }

  @Override
  public void notifyLeaderReady() {
    onElected.run();
  }
}
