package io.mortar.client;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A client's delegations: who is called when one is recalled, and how long they may then take. */
final class Delegations {
  private static final Logger LOG = LoggerFactory.getLogger(Delegations.class);

  /** One delegation, from just before it is asked for, since its recall may overtake the grant. */
  static final class Entry {
    final Delegation token;
    private final LeaseId id;
    private final CompletableFuture<Void> recalled = new CompletableFuture<>();
    private final CompletableFuture<Void> returned = new CompletableFuture<>();

    private Entry(Delegation token, LeaseId id) {
      this.token = token;
      this.id = id;
    }
  }

  private final Map<FileId, List<Entry>> byFile = new ConcurrentHashMap<>();
  private final CompletableFuture<Delegation> overdue = new CompletableFuture<>();
  private volatile boolean closed;

  /** Completes, on a timer's thread, with the first delegation that misses its deadline. */
  CompletableFuture<Delegation> overdue() {
    return overdue;
  }

  Entry add(FileId file, LeaseType type, LeaseId id) {
    var entry = new Entry(new Delegation(file, type), id);
    byFile.merge(
        file, List.of(entry), (old, added) -> Stream.concat(old.stream(), added.stream()).toList());
    return entry;
  }

  void granted(Entry entry, Duration deadline, Consumer<? super Delegation> onRecall) {
    entry.recalled.thenRun(
        () -> {
          entry
              .returned
              .orTimeout(TimeUnit.NANOSECONDS.convert(deadline), TimeUnit.NANOSECONDS)
              .whenComplete(
                  (_, late) -> {
                    if (late != null && !closed) {
                      overdue.complete(entry.token);
                    }
                  });
          Thread.ofVirtual()
              .name("mortar-client recall")
              .uncaughtExceptionHandler(
                  (_, e) -> LOG.warn("The recall of the {} failed", entry.token, e))
              .start(() -> onRecall.accept(entry.token));
        });
  }

  void remove(Entry entry) {
    entry.returned.complete(null);
    byFile.computeIfPresent(
        entry.token.file(),
        (_, entries) -> {
          List<Entry> rest = entries.stream().filter(other -> !other.equals(entry)).toList();
          return rest.isEmpty() ? null : rest;
        });
  }

  /** A lost delegation is recalled too: its holder must hear of that, and has the same time. */
  void receive(VolumeEvent event) {
    for (Entry entry : byFile.getOrDefault(event.file(), List.of())) {
      LeaseType type = entry.token.type();
      if ((event instanceof Recall recall
              && recall.mayKeep().filter(kept -> kept.covers(type)).isEmpty())
          || event.equals(new Loss.OfLease(event.file(), type, entry.id))) {
        entry.recalled.complete(null);
      }
    }
  }

  void close() {
    closed = true;
  }
}
