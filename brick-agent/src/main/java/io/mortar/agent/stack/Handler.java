package io.mortar.agent.stack;

import io.mortar.protocol.fop.Reply;
import java.util.function.Consumer;

/** Serves calls. It gives {@code done} exactly one reply, at once or later. */
@FunctionalInterface
public interface Handler {
  void handle(Call call, Consumer<Reply> done);
}
