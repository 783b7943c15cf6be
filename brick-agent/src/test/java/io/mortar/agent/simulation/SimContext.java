package io.mortar.agent.simulation;

import io.mortar.agent.journal.Journal;
import io.mortar.agent.meter.Meter;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Clients;
import io.mortar.agent.stack.Descriptors;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.xdr.XdrWriter;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** The {@link BrickContext} of a simulated brick, with the real journal. */
final class SimContext implements BrickContext {
  final LayerStack stack = new LayerStack();
  final Journal journal;

  private final Scheduler scheduler;
  private final SimProcess process;
  private final BrickThreads threads;
  private final RandomGenerator random;
  private final Clients clients = new Clients(this::nowMillis);
  private final Descriptors descriptors = new Descriptors();
  private final Meter meter;
  private final boolean allowsTakeover;
  private boolean grace;

  SimContext(
      Scheduler scheduler,
      SimProcess process,
      BrickThreads threads,
      SimJournal frames,
      boolean allowsTakeover) {
    this.scheduler = scheduler;
    this.process = process;
    this.threads = threads;
    this.allowsTakeover = allowsTakeover;
    random = scheduler.dice.split();
    meter = new Meter(this::nowMillis);
    journal = new Journal(frames, frames, this, stack, threads.disk());
  }

  void setGrace(boolean on) {
    grace = on;
  }

  @Override
  public String name() {
    return process.name;
  }

  @Override
  public long nowMillis() {
    return scheduler.now() / Dice.MILLISECOND;
  }

  @Override
  public Timer schedule(Duration delay, Runnable task) {
    return process.after(TimeUnit.MICROSECONDS.convert(delay), task)::cancel;
  }

  /** Requests may get in first. */
  @Override
  public void later(Runnable task) {
    process.after(Dice.MILLISECOND / 5, task);
  }

  @Override
  public RandomGenerator random() {
    return random;
  }

  @Override
  public Clients clients() {
    return clients;
  }

  @Override
  public Descriptors descriptors() {
    return descriptors;
  }

  @Override
  public Meter meter() {
    return meter;
  }

  @Override
  public void journal(StateKeeper.Tag tag, Gfid file, Consumer<XdrWriter> record) {
    journal.append(tag, file, record);
  }

  @Override
  public boolean inGrace() {
    return grace;
  }

  @Override
  public boolean allowsTakeover() {
    return allowsTakeover;
  }

  @Override
  public boolean isWatched() {
    return false;
  }

  @Override
  public void report(BrickEvent.Type type, Gfid file, @Nullable Client client, String detail) {}

  @Override
  public CompletableFuture<String> pathOf(Gfid file) {
    return threads.onDisk(file::toString);
  }

  @Override
  public CompletableFuture<Set<Gfid>> ancestorsOf(Gfid file) {
    return threads.onDisk(() -> Set.of(Gfid.ROOT));
  }
}
