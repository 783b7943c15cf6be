package io.mortar.client;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;

/** Turns bricks' callbacks into events. A slow invalidation listener never delays a recall. */
record Upcalls(Listeners<Recall> recalls, Listeners<Invalidation> invalidations)
    implements AutoCloseable {
  private static final int INVALIDATIONS_MAX = 16_384;

  Upcalls() {
    this(new Listeners<>(), new Listeners<>());
  }

  void receive(Callback callback) {
    switch (callback) {
      case Callback.Recall recall -> recalls.publish(new Recall(recall.file(), recall.mayKeep()));
      case Callback.Invalidation _ when invalidations.backlog() >= INVALIDATIONS_MAX -> lost();
      case Callback.Invalidation change ->
          invalidations.publish(new Invalidation(change.file(), change.flags()));
      case Callback.FetchSpec _, Callback.Relayed _ -> {}
    }
  }

  void lost() {
    invalidations.publish(new Invalidation(Gfid.NONE, Callback.Invalidation.FORCE_LOOKUP));
  }

  @Override
  public void close() {
    recalls.close();
    invalidations.close();
  }
}
