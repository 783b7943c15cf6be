package io.mortar.agent.simulation;

import io.mortar.agent.journal.CrashMark;
import io.mortar.agent.journal.Frames;
import io.mortar.protocol.Bytes;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** A journal's frames in memory. A power loss takes any tail that was not synced. */
final class SimJournal implements Frames, CrashMark {
  private record Frame(long segment, Bytes content) {}

  private final Machine machine;
  private final List<Frame> frames = new ArrayList<>();
  private int synced;
  private long segment = 1;
  private long bytesAppended;
  private boolean crashed;

  SimJournal(Machine machine) {
    this.machine = machine;
  }

  void losePower(Dice dice) {
    synced = (int) dice.between(synced, frames.size());
    frames.subList(synced, frames.size()).clear();
    crashed = true;
  }

  @Override
  public boolean read(Consumer<Bytes> reader) {
    frames.forEach(frame -> reader.accept(frame.content()));
    return true;
  }

  @Override
  public void append(Bytes frame) {
    if (machine.survivesRoutineStep()) {
      frames.add(new Frame(segment, frame));
      bytesAppended += frame.length();
    }
  }

  @Override
  public long bytesAppended() {
    return bytesAppended;
  }

  @Override
  public long cut() {
    return segment++;
  }

  @Override
  public void deleteUpTo(long last) {
    if (machine.survivesRoutineStep()) {
      int before = frames.size();
      frames.removeIf(frame -> frame.segment() <= last);
      synced = Math.max(0, synced - (before - frames.size()));
    }
  }

  @Override
  public void sync() {
    if (machine.survivesRoutineStep()) {
      synced = frames.size();
    }
  }

  @Override
  public void close() {}

  @Override
  public boolean machineCrashed() {
    return crashed;
  }

  @Override
  public void markRunning() {
    if (machine.survivesRoutineStep()) {
      crashed = false;
    }
  }

  @Override
  public void markIncomplete() {
    crashed = true;
  }

  @Override
  public void markClean() {
    throw new UnsupportedOperationException("bricks only ever crash here");
  }
}
