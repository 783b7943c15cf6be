package io.mortar.agent.stack;

import io.mortar.agent.meter.Meter;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.xdr.XdrWriter;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** What a brick does for its layers. Futures complete on the brick's thread. */
public interface BrickContext {
  /** As {@code host:path}. */
  String name();

  /** Milliseconds since the epoch, never going back. */
  long nowMillis();

  Timer schedule(Duration delay, Runnable task);

  /** Runs a task on the brick's thread after the requests that have arrived. Any thread may ask. */
  void later(Runnable task);

  /** For numbers that must be unique, not secret. Any thread may ask, but must not keep it. */
  default RandomGenerator random() {
    return ThreadLocalRandom.current();
  }

  /** Ties together the notifications of a fop that brought no id. */
  default Gfid newTransaction() {
    return new Gfid(random().nextLong(), random().nextLong() | 1);
  }

  Clients clients();

  Descriptors descriptors();

  Meter meter();

  /** Survives {@code kill -9} once it returns. */
  void journal(StateKeeper.Tag tag, Gfid file, Consumer<XdrWriter> record);

  /** After a machine crash: the journal may lack its tail, so grant only what is reclaimed. */
  boolean inGrace();

  /**
   * Whether an away client's locks and leases go to another that asks with the same owner or id.
   */
  boolean allowsTakeover();

  /** Whether anybody sees {@link #report}; ask first where building an event costs something. */
  boolean isWatched();

  void report(BrickEvent.Type type, Gfid file, @Nullable Client client, String detail);

  /** One of the file's paths, safe to print; {@code <gfid:UUID>} if it has none. Never fails. */
  CompletableFuture<String> pathOf(Gfid file);

  /** Every directory above any of the file's names. Fails with ESTALE if the file is not here. */
  CompletableFuture<Set<Gfid>> ancestorsOf(Gfid file);

  @FunctionalInterface
  interface Timer {
    void cancel();
  }
}
