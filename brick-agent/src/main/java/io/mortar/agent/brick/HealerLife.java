package io.mortar.agent.brick;

import io.mortar.agent.catchup.CatchUpLayer;
import io.mortar.agent.heal.Healer;
import io.mortar.agent.index.Index;
import io.mortar.agent.index.IndexLayer;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.protocol.Gfid;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Starts, adjusts and ends a brick's healer, as the brick gains and loses replicas. */
final class HealerLife implements AutoCloseable {
  private final Assignment assignment;
  private final BrickParts parts;
  private final PeerDialer dialer;
  private final Runnable whenInformed;
  private volatile @Nullable Healer healer;

  /** {@code whenInformed} runs if a replica has made good whatever the journal lacked. */
  HealerLife(Assignment assignment, BrickParts parts, PeerDialer dialer, Runnable whenInformed) {
    this.assignment = assignment;
    this.parts = parts;
    this.dialer = dialer;
    this.whenInformed = whenInformed;
  }

  Optional<Healer> healer() {
    return Optional.ofNullable(healer);
  }

  /** A new replica is blamed on the root before the index knows that it is one. */
  void reviewRoot() {
    if (hasReplicas()) {
      index().review(Gfid.ROOT);
    }
  }

  void follow() {
    assignment.volfile().ofType(CatchUpLayer.TYPE).stream()
        .filter(_ -> hasReplicas())
        .findFirst()
        .map(options -> Healer.Settings.of(assignment.set(), options))
        .ifPresentOrElse(this::run, this::close);
  }

  @Override
  public void close() {
    healer().ifPresent(Healer::close);
    healer = null;
  }

  private void run(Healer.Settings settings) {
    Healer running = healer;
    if (running != null) {
      running.configure(settings);
      return;
    }
    var fresh = new Healer(parts.brick(), index(), parts.disk(), dialer, settings);
    healer = fresh;
    parts.threads().run(() -> parts.stack().layer(CatchUpLayer.class).start(whenInformed));
    fresh.start();
  }

  private boolean hasReplicas() {
    return assignment.spec().replicate() != null;
  }

  private Index index() {
    return parts.stack().layer(IndexLayer.class);
  }
}
