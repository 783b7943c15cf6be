package io.mortar.agent.journal;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Slices;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.agent.stack.StateRecord;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A brick's journal of its layers' state. It stays small by writing every file's state afresh, in
 * slices, once most of it is history. It belongs to the brick's thread.
 */
public final class Journal {
  private static final Logger LOG = LoggerFactory.getLogger(Journal.class);

  /** One more record for a file. */
  private static final int CHANGE = 1;

  /** All of a file's records, in place of any before. */
  private static final int SNAPSHOT = 2;

  private static final int CLIENT_GONE = 3;

  private static final long COMPACT_AFTER_BYTES_MIN = 4 << 20;
  private static final Duration RETRY_AFTER = Duration.ofSeconds(5);
  private static final String ADVICE = "Make the state directory writable, with room to spare.";

  private final Frames log;
  private final CrashMark mark;
  private final Executor disk;
  private final BrickContext brick;
  private final LayerStack stack;
  private long compactAt = COMPACT_AFTER_BYTES_MIN;
  private boolean recording;
  private boolean closed;
  private int failures;
  private boolean trusted;
  private volatile @Nullable String problem;

  /** {@code disk} runs what may block for long. */
  public Journal(Path directory, BrickContext brick, LayerStack stack, Executor disk)
      throws IOException {
    this(
        new FrameLog(directory, disk),
        new BootMark(directory.resolveSibling("boot-id")),
        brick,
        stack,
        disk);
  }

  public Journal(Frames log, CrashMark mark, BrickContext brick, LayerStack stack, Executor disk) {
    this.disk = disk;
    this.mark = mark;
    this.log = log;
    this.brick = brick;
    this.stack = stack;
  }

  /**
   * Rebuilds the layers' state, then starts recording. False if some may be missing; then {@link
   * #trustAgain} follows.
   */
  public boolean replay() throws IOException {
    // What precedes a file's last snapshot may build on segments that are gone.
    Map<Gfid, Integer> snapshotsAhead = new HashMap<>();
    log.read(
        frame -> {
          var in = new XdrReader(frame);
          if (in.int32() == SNAPSHOT) {
            snapshotsAhead.merge(in.gfid(), 1, Integer::sum);
          }
        });
    boolean whole = log.read(frame -> apply(new XdrReader(frame), snapshotsAhead));
    trusted = whole && !mark.machineCrashed();
    if (!trusted || !markIfWhole()) {
      demandGrace();
    }
    recording = true;
    if (!whole) {
      LOG.warn(
          "The journal of brick {} is damaged; what precedes the damage is restored", brick.name());
      discardSegments();
    }
    compact();
    return trusted;
  }

  /** Clients have had their time to reclaim what was missing. */
  public void trustAgain() {
    trusted = true;
    markIfWhole();
  }

  public void append(StateKeeper.Tag tag, Gfid file, Consumer<XdrWriter> record) {
    write(out -> out.int32(CHANGE).gfid(file).int32(tag.code()).sized(0, record));
  }

  /** Records the file's whole state as it is now. */
  public void snapshot(Gfid file) {
    write(
        out ->
            out.int32(SNAPSHOT)
                .gfid(file)
                .list(stack.export(file, Journal::isDurable), StateRecord::write));
  }

  public void clientGone(Client client) {
    write(out -> out.int32(CLIENT_GONE).utf8(client.uuid()));
  }

  /** Why state would not survive a restart just now. */
  public Optional<String> problem() {
    return Optional.ofNullable(problem);
  }

  /** Records nothing further, so that shutting down does not look like clients leaving. */
  public void stop() {
    recording = false;
    closed = true;
    log.close();
  }

  /**
   * Puts what has been recorded on the disk, and says whether that worked. It blocks; any thread
   * may call it.
   */
  public boolean sync() {
    try {
      log.sync();
      return true;
    } catch (IOException e) {
      LOG.warn("Brick {} cannot sync its journal: {}", brick.name(), e.toString());
      return false;
    }
  }

  /** After {@link #stop}, on another thread: a reboot from now on needs no grace period. */
  public void seal() {
    try {
      if (trusted && problem == null && sync()) {
        mark.markClean();
      }
    } catch (IOException e) {
      LOG.warn("Brick {} will have a grace period after a reboot: {}", brick.name(), e.toString());
    }
  }

  private void apply(XdrReader in, Map<Gfid, Integer> snapshotsAhead) {
    int kind = in.int32();
    if (kind == CLIENT_GONE) {
      Client client = brick.clients().find(in.utf8());
      if (client != null) {
        brick.clients().remove(client);
        List.copyOf(brick.descriptors().of(client)).forEach(brick.descriptors()::remove);
        stack.clientGone(client);
      }
      return;
    }
    Gfid file = in.gfid();
    if (kind == SNAPSHOT) {
      snapshotsAhead.computeIfPresent(file, (_, ahead) -> ahead == 1 ? null : ahead - 1);
    }
    if (!snapshotsAhead.containsKey(file)) {
      (kind == SNAPSHOT ? in.list(StateRecord::read) : List.of(StateRecord.read(in)))
          .forEach(record -> stack.restore(file, record));
    }
  }

  /**
   * Cache interest is not worth a record for each lookup: clients drop their caches on reconnect.
   */
  private static boolean isDurable(StateKeeper.Tag tag) {
    return tag != StateKeeper.Tag.UPCALLS;
  }

  private void write(Consumer<XdrWriter> frame) {
    if (!recording) {
      return;
    }
    try {
      log.append(XdrWriter.encode(frame));
    } catch (IOException e) {
      fail(e);
      return;
    }
    if (log.bytesAppended() > compactAt) {
      compactAt = Long.MAX_VALUE;
      // Not now: the caller may be half-way through a change.
      brick.later(this::compact);
    }
  }

  private void compact() {
    if (!recording) {
      return;
    }
    compactAt = Long.MAX_VALUE;
    long history = log.cut();
    long began = log.bytesAppended();
    int failuresBefore = failures;
    Slices.forEach(brick, stack.filesWithState(), this::snapshot)
        .thenRun(
            () -> {
              if (!recording || failures != failuresBefore) {
                return;
              }
              if (problem != null) {
                problem = null;
                markIfWhole();
              }
              long next =
                  log.bytesAppended()
                      + Math.max(COMPACT_AFTER_BYTES_MIN, 2 * (log.bytesAppended() - began));
              // Or a machine crash could keep the deletion and lose what replaces it.
              disk.execute(
                  () -> {
                    if (history == 0 || sync()) {
                      delete(history);
                    }
                    brick.later(() -> compactAt = next);
                  });
            });
  }

  /** If not even this can be written, a later start would trust a journal that is out of date. */
  private void demandGrace() throws IOException {
    try {
      mark.markIncomplete();
    } catch (IOException e) {
      throw new IOException("The journal cannot be written (" + e.getMessage() + "). " + ADVICE, e);
    }
  }

  private boolean markIfWhole() {
    try {
      if (trusted && problem == null) {
        mark.markRunning();
        return true;
      }
    } catch (IOException e) {
      LOG.warn(
          "Brick {} will have a grace period at its next start: {}", brick.name(), e.toString());
    }
    return false;
  }

  /**
   * Clients are still served. A journal with a gap would bring back freed locks, so it starts anew:
   * at once, since the room that its history took is usually enough for the state alone.
   */
  private void fail(IOException cause) {
    boolean first = problem == null;
    if (first) {
      LOG.warn(
          "Brick {} cannot add to its journal, and starts it anew: {}",
          brick.name(),
          cause.toString());
    }
    problem =
        "Locks and leases would not survive a restart: the journal cannot be written ("
            + cause.getMessage()
            + "). "
            + ADVICE;
    failures++;
    recording = false;
    discardSegments();
    brick.schedule(
        first ? Duration.ZERO : RETRY_AFTER,
        () -> {
          if (!closed) {
            // Again, since a read-only disk kept them.
            discardSegments();
            recording = true;
            compact();
          }
        });
  }

  private void discardSegments() {
    try {
      mark.markIncomplete();
      log.close();
      delete(log.cut());
    } catch (IOException e) {
      LOG.warn("Brick {} cannot discard its journal: {}", brick.name(), e.toString());
    }
  }

  private void delete(long lastSegment) {
    try {
      log.deleteUpTo(lastSegment);
    } catch (IOException e) {
      LOG.warn("Brick {} cannot delete old journal segments: {}", brick.name(), e.toString());
    }
  }
}
