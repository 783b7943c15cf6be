package io.mortar.agent.brick;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.disk.FilePaths;
import io.mortar.agent.journal.Journal;
import io.mortar.agent.meter.Meter;
import io.mortar.agent.migration.Membership;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.server.Sessions;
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
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The {@link BrickContext} of a running brick: the real clock, thread, journal and disk. */
final class LiveContext implements BrickContext {
  private static final long START_MILLIS = System.currentTimeMillis();
  private static final long START_NANOS = System.nanoTime();

  private final String name;
  private final UUID volumeId;
  private final BrickThreads threads;
  private final Disk disk;
  private final EventLog events;
  private final Clients clients = new Clients(this::nowMillis);
  private final Meter meter = new Meter(this::nowMillis);
  private final Descriptors descriptors = new Descriptors();
  private final LayerStack stack = new LayerStack();
  private final Journal journal;
  private final Sessions sessions;
  private boolean grace;
  private volatile boolean stopped;

  LiveContext(
      String name,
      UUID volumeId,
      BrickThreads threads,
      Disk disk,
      EventLog events,
      Path journalDirectory)
      throws IOException {
    this.name = name;
    this.volumeId = volumeId;
    this.threads = threads;
    this.disk = disk;
    this.events = events;
    journal = new Journal(journalDirectory, this, stack, threads.disk());
    sessions = new Sessions(this, stack, journal);
  }

  BrickParts parts(Membership volume) {
    return new BrickParts(this, threads, stack, sessions, journal, disk, volume);
  }

  void setGrace(boolean on) {
    grace = on;
  }

  /** No timer or deferred task runs after this. */
  void stop() {
    stopped = true;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public long nowMillis() {
    return START_MILLIS + TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - START_NANOS);
  }

  @Override
  public Timer schedule(Duration delay, Runnable task) {
    ScheduledFuture<?> timer =
        threads.loop().schedule(() -> run(task), delay.toNanos(), TimeUnit.NANOSECONDS);
    return () -> timer.cancel(false);
  }

  /**
   * A timer, because the loop takes in requests before it looks for timers but not between its
   * tasks.
   */
  @Override
  public void later(Runnable task) {
    schedule(Duration.ZERO, task);
  }

  @Override
  public Clients clients() {
    return clients;
  }

  @Override
  public Meter meter() {
    return meter;
  }

  @Override
  public Descriptors descriptors() {
    return descriptors;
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
    return sessions.holdTime().isPositive();
  }

  @Override
  public boolean isWatched() {
    return events.isWatched(volumeId);
  }

  @Override
  public void report(BrickEvent.Type type, Gfid file, @Nullable Client client, String detail) {
    if (isWatched()) {
      events.add(
          volumeId,
          new BrickEvent(
              System.currentTimeMillis(),
              name,
              type,
              file,
              "",
              client == null ? null : client.holder(),
              detail));
    }
  }

  @Override
  public CompletableFuture<String> pathOf(Gfid file) {
    return threads.onDisk(() -> FilePaths.of(disk, file)).exceptionally(_ -> file.asPath());
  }

  @Override
  public CompletableFuture<Set<Gfid>> ancestorsOf(Gfid file) {
    return threads.onDisk(() -> FilePaths.ancestors(disk, file));
  }

  private void run(Runnable task) {
    try {
      if (!stopped) {
        task.run();
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      LoggerFactory.getLogger(LiveContext.class).error("A task of brick {} failed", name, e);
    }
  }
}
