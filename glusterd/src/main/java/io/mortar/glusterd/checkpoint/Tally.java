package io.mortar.glusterd.checkpoint;

import io.mortar.protocol.api.TaskStatus.Counts;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What has happened since the last checkpoint. Not for several threads. Its fields are part of the
 * group's stored format.
 */
public final class Tally {
  static final Counts ZERO = new Counts(0, 0, 0, 0, 0);

  Map<Integer, Counts> counts = new HashMap<>();
  List<Move> moves = new ArrayList<>();
  List<Move> linkedMoves = new ArrayList<>();
  List<Failure> failures = new ArrayList<>();
  boolean changed;

  public void scanned(int brick) {
    count(brick, new Counts(0, 0, 1, 0, 0));
  }

  public void toMove(Move move) {
    moves.add(move);
  }

  /** Waits for the end of the walk, by when all of the file's directories are on its target. */
  public void toMoveOnce(Move move) {
    linkedMoves.add(move);
  }

  public void moved(int source, long bytes) {
    count(source, new Counts(1, bytes, 0, 0, 0));
    changed = true;
  }

  public void changedLayout() {
    changed = true;
  }

  public void failed(Failure failure) {
    failures.add(failure);
    count(failure, 1);
  }

  public Counts total() {
    return counts.values().stream().reduce(ZERO, Tally::sum);
  }

  public List<Failure> failures() {
    return List.copyOf(failures);
  }

  /** How many rows it holds. */
  public int size() {
    return moves.size() + linkedMoves.size() + failures.size();
  }

  void count(Failure failure, int times) {
    count(
        failure.move().source(),
        new Counts(0, 0, 0, failure.skipped() ? 0 : times, failure.skipped() ? times : 0));
  }

  private void count(int brick, Counts more) {
    counts.merge(brick, more, Tally::sum);
  }

  static Counts sum(Counts a, Counts b) {
    return new Counts(
        a.files() + b.files(),
        a.bytes() + b.bytes(),
        a.scanned() + b.scanned(),
        a.failures() + b.failures(),
        a.skipped() + b.skipped());
  }
}
