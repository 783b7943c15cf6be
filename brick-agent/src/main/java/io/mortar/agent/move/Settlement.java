package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.peer.Peer;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.protocol.Gfid;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Ends a move, however far it got: afterwards each of its files has one copy. It blocks, and may be
 * repeated.
 */
final class Settlement {
  private final BrickParts parts;
  private final MoveLog log;
  private final MoveLog.Entry move;
  private final Switchover switchover;
  private final Map<Gfid, FileImage> removed = new HashMap<>();
  private final Set<Gfid> staged = new HashSet<>();
  private final Set<Gfid> released = new HashSet<>();

  Settlement(BrickParts parts, MoveLog log, MoveLog.Entry move, Switchover switchover) {
    this.parts = parts;
    this.log = log;
    this.move = move;
    this.switchover = switchover;
  }

  Peer target() {
    return move.target();
  }

  /** Notes files that may have a copy in the destination's staging area. */
  void staged(Collection<Gfid> files) {
    staged.addAll(files);
  }

  /** Deletes the copy here of a file that the destination has taken. */
  void remove(FileImage image) {
    parts.disk().removeMoved(image.file(), move.target().linkName());
    removed.put(image.file(), image);
  }

  /**
   * The order matters: while the log says "switching", a missing staged copy means a committed one.
   */
  void run() {
    BrickThreads threads = parts.threads();
    boolean member = parts.volume().peer(move.target().subvolume()).isPresent();
    threads.run(switchover::thawUnoffered);
    if (member) {
      threads.await(switchover::resolve);
      if (move.isBetweenSets()) {
        // The copies here go only once the promised ones are installed.
        threads.call(() -> switchover.tellDecision(switchover.switched())).join();
      }
    } else {
      threads.run(switchover::keepDoubtful);
    }
    switchover.switched().stream()
        .filter(file -> !removed.containsKey(file))
        .forEach(file -> parts.disk().dataHere(file).ifPresent(this::remove));
    parts.disk().syncNames(removed.values());
    log.delete(MoveLog.Stage.SWITCHING, move.move());
    staged.removeAll(switchover.switched());
    // Only the files with a stray copy have to stay out of other moves until it is gone.
    threads.run(() -> release(file -> !staged.contains(file)));
    if (member) {
      threads.await(() -> switchover.order(MoveMessage.Verb.DISCARD, staged));
    }
    log.delete(MoveLog.Stage.COPYING, move.move());
    threads.run(() -> release(_ -> true));
  }

  private void release(Predicate<Gfid> which) {
    move.files().stream()
        .filter(which)
        .filter(released::add)
        .forEach(
            file -> {
              parts.migration().forwarding().settled(file);
              parts.migration().departures().end(file);
            });
  }
}
