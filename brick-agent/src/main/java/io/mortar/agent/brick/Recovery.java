package io.mortar.agent.brick;

import io.mortar.agent.migration.Forwarding;
import io.mortar.agent.move.Mover;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Layer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Brings back what a brick had before it started: its clients' state and its unfinished moves. */
public final class Recovery {
  private static final Logger LOG = LoggerFactory.getLogger(Recovery.class);

  private final BrickParts parts;
  private final Mover mover;
  private final Consumer<Boolean> setGrace;

  /** {@code setGrace} sets what {@link BrickContext#inGrace} answers. */
  public Recovery(BrickParts parts, Mover mover, Consumer<Boolean> setGrace) {
    this.parts = parts;
    this.mover = mover;
    this.setGrace = setGrace;
  }

  /** Call before clients connect; it blocks. Returns what to run once the brick listens. */
  public Runnable run(List<String> fencedClients) throws IOException {
    boolean whole = parts.threads().call(this::replay);
    Runnable finishMoves = mover.recover();
    parts.threads().await(() -> adoptJournalledState(fencedClients));
    if (whole) {
      parts.disk().sweepUnlinked();
    }
    return finishMoves;
  }

  /** On the brick's thread. */
  void endGrace() {
    if (parts.brick().inGrace()) {
      setGrace.accept(false);
      parts.stack().layers().forEach(Layer::graceEnded);
      parts.journal().trustAgain();
    }
  }

  private boolean replay() {
    try {
      boolean whole = parts.journal().replay();
      if (!whole) {
        beginGrace();
      }
      return whole;
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  private void beginGrace() {
    LOG.warn(
        "Brick {} may have lost the end of its journal, and grants only reclaims for {} s",
        parts.brick().name(),
        parts.sessions().graceTime().toSeconds());
    setGrace.accept(true);
    parts
        .brick()
        .schedule(
            parts.sessions().graceTime(),
            () -> {
              endGrace();
              parts.threads().disk().execute(parts.disk()::sweepUnlinked);
            });
  }

  private CompletableFuture<Void> adoptJournalledState(List<String> fencedClients) {
    BrickContext brick = parts.brick();
    Forwarding forwarding = parts.migration().forwarding();
    List<Descriptor> descriptors = brick.descriptors().all().toList();
    parts.sessions().adopt(List.copyOf(brick.clients().all()), descriptors, parts.volume().self());
    CompletableFuture<?>[] opens =
        descriptors.stream()
            .filter(descriptor -> forwarding.target(descriptor.file()) == null)
            .map(parts.sessions().owners()::openOnDisk)
            .toArray(CompletableFuture<?>[]::new);
    parts.sessions().fence(fencedClients);
    return CompletableFuture.allOf(opens);
  }
}
