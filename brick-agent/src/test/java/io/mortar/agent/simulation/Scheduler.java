package io.mortar.agent.simulation;

import java.util.Arrays;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The only clock, and the only thread: runs every process's tasks in the order of their times. */
final class Scheduler {
  /** Far more than a run has unless something goes in circles. */
  private static final long EVENTS_MAX = 300_000;

  final Dice dice;
  final Trace trace;

  /** Runs what is no part of a brick or client. */
  final SimProcess world = new SimProcess(this, "world");

  private final PriorityQueue<Event> events = new PriorityQueue<>();
  private SimProcess current = world;
  private long now;
  private long sequence;
  private @Nullable Violation violation;

  record Violation(Invariant invariant, String detail) {}

  static final class Event implements Comparable<Event> {
    private final SimProcess process;
    private final Runnable task;
    private final long due;
    private final long sequence;

    /** Later than {@code due} if its process was paused. */
    private long at;

    private boolean cancelled;

    private Event(SimProcess process, Runnable task, long due, long sequence) {
      this.process = process;
      this.task = task;
      this.due = due;
      this.at = due;
      this.sequence = sequence;
    }

    void cancel() {
      cancelled = true;
    }

    @Override
    public int compareTo(Event other) {
      if (at != other.at) {
        return Long.compare(at, other.at);
      }
      return due != other.due
          ? Long.compare(due, other.due)
          : Long.compare(sequence, other.sequence);
    }
  }

  Scheduler(Dice dice, Trace trace) {
    this.dice = dice;
    this.trace = trace;
  }

  long now() {
    return now;
  }

  SimProcess current() {
    return current;
  }

  Event add(SimProcess process, long delay, Runnable task) {
    var event = new Event(process, task, now + delay, ++sequence);
    events.add(event);
    return event;
  }

  /** Suspends the calling fiber. */
  void sleep(long time) {
    var over = new CompletableFuture<Void>();
    current.after(time, () -> over.complete(null));
    over.join();
  }

  void note(Supplier<String> line) {
    trace.print(
        () ->
            "%11.6f %-8s %s"
                .formatted(
                    now / (double) Dice.SECOND,
                    current,
                    line.get().replace("00000000-0000-0000-0000-0000000000", "")));
  }

  /** Ends the run. What a process does in the rest of the task in which it died does not count. */
  void violated(Invariant invariant, String detail) {
    if (violation == null && current.isAlive()) {
      violation = new Violation(invariant, detail);
      note(() -> "VIOLATED " + invariant + ": " + detail);
    }
  }

  void thrown(Throwable failure) {
    violated(
        Invariant.NO_EXCEPTION,
        failure + " at " + Arrays.stream(failure.getStackTrace()).limit(12).toList());
  }

  /** Until the story is over or an invariant is violated. */
  Optional<Violation> run(CompletableFuture<?> story, long timeLimit) {
    while (violation == null && !story.isDone()) {
      Event event = events.poll();
      if (event == null || event.at > timeLimit || sequence > EVENTS_MAX) {
        current = world;
        violated(Invariant.EVERY_REQUEST_ANSWERED, "the run does not end");
      } else if (!event.cancelled && event.process.isAlive()) {
        run(event);
      }
    }
    trace.count("events", sequence);
    return Optional.ofNullable(violation);
  }

  private void run(Event event) {
    if (event.at < event.process.pausedUntil()) {
      event.at = event.process.pausedUntil();
      events.add(event);
      return;
    }
    now = event.at;
    current = event.process;
    trace.mix(now);
    trace.mix(event.sequence);
    try {
      event.task.run();
    } catch (RuntimeException e) {
      thrown(e);
    }
  }
}
