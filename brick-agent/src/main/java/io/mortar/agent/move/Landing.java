package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.agent.stack.StateRecord;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The files of one move whose state the destination has taken in. They are frozen from then until
 * the source has sent its waiters on. It belongs to the brick's thread.
 */
final class Landing {
  private static final Logger LOG = LoggerFactory.getLogger(Landing.class);

  private final BrickParts parts;
  private final Map<Gfid, FileImage> staged = new LinkedHashMap<>();
  private final Map<Gfid, List<StateRecord>> earlierState = new HashMap<>();
  private final List<Gfid> done = new ArrayList<>();
  private final List<Session> standIns = new ArrayList<>();

  Landing(BrickParts parts) {
    this.parts = parts;
  }

  /** Those that are neither installed nor given back. */
  List<FileImage> staged() {
    return List.copyOf(staged.values());
  }

  boolean isStaged(Gfid file) {
    return staged.containsKey(file);
  }

  boolean keepsStateOf(Client client) {
    return staged.keySet().stream()
        .anyMatch(file -> parts.stack().holders(file, _ -> true).contains(client));
  }

  /** The state is journalled before the file leaves staging, so a crash cannot part the two. */
  void take(FileImage image, List<StateRecord> handed) {
    keep(image);
    earlierState.put(image.file(), replaceState(image.file(), handed));
  }

  /** After a restart, when the journal has brought its state back. */
  void keep(FileImage image) {
    parts.migration().metaLocks().lock(image.file());
    parts.migration().metaLocks().seal(image.file());
    staged.put(image.file(), image);
  }

  /** The source is about to forget these locks, which may have been on its disk for days. */
  CompletableFuture<?> syncState() {
    return standIns.isEmpty()
        ? CompletableFuture.completedFuture(null)
        : parts.threads().onDisk(parts.journal()::sync);
  }

  /**
   * Installs all that is staged, durably. Completes with the files that failed, and stay staged.
   */
  CompletableFuture<Map<Gfid, Integer>> install() {
    Map<Gfid, Integer> failures = new HashMap<>();
    List<FileImage> images = staged();
    return parts
        .threads()
        .onDisk(
            () -> {
              images.forEach(
                  image ->
                      attempt(image.file(), failures, () -> parts.disk().staging().install(image)));
              return images.stream().filter(image -> !failures.containsKey(image.file())).toList();
            })
        .thenCompose(this::adopt)
        .thenApply(_ -> failures);
  }

  /** The file stays with the source. */
  void giveBack(Gfid file) {
    if (staged.remove(file) == null) {
      return;
    }
    done.add(file);
    List<StateRecord> earlier = earlierState.remove(file);
    if (earlier == null) {
      InterruptedCommits.dropHandedState(parts, file);
    } else {
      replaceState(file, earlier);
    }
  }

  /**
   * Returns the files that are thawed.
   *
   * @param introduced whether the source has vouched for the clients that are still alive
   */
  List<Gfid> thaw(boolean introduced) {
    List<Gfid> thawed = List.copyOf(done);
    done.clear();
    thawed.forEach(parts.migration().metaLocks()::unlock);
    if (staged.isEmpty()) {
      List<Session> unneeded = List.copyOf(standIns);
      standIns.clear();
      if (introduced) {
        unneeded.forEach(parts.sessions()::expire);
      }
    }
    return thawed;
  }

  static void attempt(Gfid file, Map<Gfid, Integer> failures, Runnable work) {
    try {
      work.run();
    } catch (FopException e) {
      failures.put(file, e.errno());
    } catch (RuntimeException e) {
      LOG.error("Taking in file {} failed", file, e);
      failures.put(file, Errno.EIO);
    }
  }

  private CompletableFuture<Void> adopt(List<FileImage> installed) {
    List<CompletableFuture<?>> steps = new ArrayList<>();
    for (FileImage image : installed) {
      Gfid file = image.file();
      staged.remove(file);
      earlierState.remove(file);
      done.add(file);
      parts.migration().forwarding().cameBack(file);
      List.copyOf(parts.brick().descriptors().on(file))
          .forEach(descriptor -> steps.add(parts.sessions().owners().openOnDisk(descriptor)));
    }
    steps.add(
        parts
            .threads()
            .onDisk(
                () -> {
                  parts.disk().syncNames(installed);
                  return installed;
                }));
    return CompletableFuture.allOf(steps.toArray(CompletableFuture<?>[]::new));
  }

  /**
   * Returns what the brick had for the file, which is something only if the file has been here
   * before.
   */
  private List<StateRecord> replaceState(Gfid file, List<StateRecord> records) {
    LayerStack stack = parts.stack();
    Predicate<StateKeeper.Tag> replaced =
        tag -> tag != StateKeeper.Tag.UPCALLS && tag != StateKeeper.Tag.FORWARDING;
    List<StateRecord> earlier = stack.export(file, replaced);
    List<Descriptor> earlierDescriptors = List.copyOf(parts.brick().descriptors().on(file));
    stack.drop(file, replaced).forEach(parked -> parked.done().accept(Reply.error(Errno.ESTALE)));
    stack.keepers().forEach(keeper -> keeper.metaLock(file, true));
    records.forEach(record -> stack.restore(file, record));
    parts.sessions().owners().forget(earlierDescriptors);
    Set<Client> holders = stack.holders(file, replaced);
    standIns.addAll(
        parts
            .sessions()
            .adopt(holders, parts.brick().descriptors().on(file), parts.volume().self()));
    if (!holders.isEmpty() || !earlier.isEmpty()) {
      parts.journal().snapshot(file);
    }
    return earlier;
  }
}
