package io.mortar.agent.lock;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Parked;
import io.mortar.protocol.fop.Reply;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A call's wish for a lock, and its place while it waits. */
final class Request extends Lock {
  static final long NOT_PINNED = -1;

  final Parked parked;

  /** Runs when nothing stands in its way any more, and answers the call. */
  final Consumer<Request> onTurn;

  /** It no longer yields to earlier requests. */
  boolean overtakes;

  // The rest belongs to WaitQueue.
  long pinnedAt = NOT_PINNED;
  @Nullable Request ahead;
  @Nullable Set<Request> behind;

  Request(
      Owner owner,
      Range range,
      boolean write,
      Origin origin,
      long sequence,
      Parked parked,
      Consumer<Request> onTurn) {
    super(owner, range, write, origin, sequence);
    this.parked = parked;
    this.onTurn = onTurn;
  }

  Call call() {
    return parked.call();
  }

  void answer(Reply reply) {
    parked.done().accept(reply);
  }
}
