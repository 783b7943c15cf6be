package io.mortar.client;

import io.mortar.client.internal.stack.Event;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;

/** Turns bricks' callbacks into events. A slow invalidation listener never delays a recall. */
record Upcalls(Listeners<Recall> recalls, Listeners<Invalidation> invalidations)
    implements AutoCloseable {
  private static final int INVALIDATIONS_MAX = 16_384;

  Upcalls() {
    this(new Listeners<>(), new Listeners<>());
  }

  void receive(Event event) {
    switch (event) {
      case Event.Recalled(Callback.Recall recall) ->
          recalls.publish(new Recall(recall.file(), recall.mayKeep()));
      case Event.Changed _ when invalidations.backlog() >= INVALIDATIONS_MAX -> lost();
      case Event.Changed(Callback.Invalidation change) ->
          invalidations.publish(new Invalidation(change.file(), change.flags()));
      case Event.BrickUp up when up.again() -> lost();
      case Event.BrickUp _, Event.BrickDown _, Event.LeaseLost _ -> {}
    }
  }

  private void lost() {
    invalidations.publish(new Invalidation(Gfid.NONE, Callback.Invalidation.FORCE_LOOKUP));
  }

  @Override
  public void close() {
    recalls.close();
    invalidations.close();
  }
}
