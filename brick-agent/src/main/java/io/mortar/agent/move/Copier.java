package io.mortar.agent.move;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.disk.FileImage;
import io.mortar.agent.migration.DirtyRanges;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.peer.Step;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.rpc.RpcClient;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;

/** Streams files to the destination's staging area, on a connection of its own. It blocks. */
final class Copier {
  /** Enough for a slow disk to sync a large file. */
  static final Duration PATIENCE = Duration.ofMinutes(10);

  private static final int CHUNK_BYTES = 256 << 10;
  private static final int MESSAGE_BYTES = 1 << 20;
  private static final int MESSAGES_IN_FLIGHT = 4;

  private final Disk disk;
  private final Waits waits;
  private final RpcClient destination;
  private final long move;
  private final Deque<CompletableFuture<Map<Gfid, Integer>>> inFlight = new ArrayDeque<>();
  private final Map<Gfid, Integer> refused = new HashMap<>();

  /** How far each copy has ever had data. */
  private final Map<Gfid, Long> reach = new HashMap<>();

  private List<Step> steps = new ArrayList<>();
  private int stepBytes;
  private Duration patience = PATIENCE;

  Copier(Disk disk, Waits waits, RpcClient destination, long move) {
    this.disk = disk;
    this.waits = waits;
    this.destination = destination;
    this.move = move;
  }

  /** How long to wait for one answer. */
  void setPatience(Duration newPatience) {
    patience = newPatience;
  }

  /** The files that have a copy, whole or not. */
  Set<Gfid> begun() {
    return reach.keySet();
  }

  /** {@code throttle} is asked before each chunk of a large file. */
  void copyAll(FileImage image, IntConsumer throttle) {
    reach.put(image.file(), 0L);
    add(new Step.Begin(image));
    if (image.attributes().isRegular()) {
      copy(
          image,
          new DirtyRanges.Range(0, Long.MAX_VALUE),
          image.attributes().size() > Throttle.LARGE_FILE_BYTES ? throttle : _ -> {});
    }
    add(new Step.Finish(image));
  }

  /** Brings the copy up to date with the image and these ranges. Returns the bytes that it sent. */
  long copyAgain(FileImage image, List<DirtyRanges.Range> ranges) {
    long sent = 0;
    if (image.attributes().isRegular()) {
      for (DirtyRanges.Range range : ranges) {
        sent += copy(image, range, _ -> {});
      }
    }
    add(new Step.Finish(image));
    return sent;
  }

  /**
   * Makes these copies durable. Returns every file that the destination has refused, with its
   * errno.
   */
  Map<Gfid, Integer> sync(Collection<Gfid> files) {
    flush();
    while (!inFlight.isEmpty()) {
      awaitOldest();
    }
    List<Gfid> good = files.stream().filter(file -> !refused.containsKey(file)).toList();
    if (!good.isEmpty()) {
      inFlight.add(new MoveMessage.Order(move, MoveMessage.Verb.SYNC, good).sendOn(destination));
      awaitOldest();
    }
    return refused;
  }

  /** Data past the image's size belongs to a later write, which is noted and copied in its turn. */
  private long copy(FileImage image, DirtyRanges.Range range, IntConsumer throttle) {
    Gfid file = image.file();
    long end = Math.min(range.end(), image.attributes().size());
    long at = range.start();
    long sent = 0;
    while (at < end && !refused.containsKey(file)) {
      Disk.Chunk chunk = disk.readData(file, at, end, CHUNK_BYTES);
      if (chunk == null) {
        break;
      }
      throttle.accept(chunk.data().length());
      clear(file, at, chunk.offset());
      add(new Step.Write(file, chunk.offset(), chunk.data(), chunk.data().checksum()));
      at = chunk.offset() + chunk.data().length();
      sent += chunk.data().length();
      reach.merge(file, at, Math::max);
    }
    clear(file, at, range.end());
    return sent;
  }

  private void clear(Gfid file, long start, long end) {
    long length = Math.min(end, reach.getOrDefault(file, 0L)) - start;
    if (length > 0) {
      add(new Step.Clear(file, start, length));
    }
  }

  private void add(Step step) {
    steps.add(step);
    stepBytes += step.roughBytes();
    if (stepBytes >= MESSAGE_BYTES) {
      flush();
    }
  }

  private void flush() {
    if (steps.isEmpty()) {
      return;
    }
    if (inFlight.size() == MESSAGES_IN_FLIGHT) {
      awaitOldest();
    }
    inFlight.add(new MoveMessage.Stage(move, steps).sendOn(destination));
    steps = new ArrayList<>();
    stepBytes = 0;
  }

  private void awaitOldest() {
    waits.join(inFlight.removeFirst(), patience).forEach(refused::putIfAbsent);
  }
}
