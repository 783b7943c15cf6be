package io.mortar.client.internal.stack;

import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Reply;
import java.util.concurrent.CompletableFuture;

/** A child of distribute. Calls overlap, so that all children can be asked at once. */
public interface Subvolume {
  /** Its name in the volfile, which link files and lock order depend on. */
  String name();

  /** Never completes exceptionally. */
  CompletableFuture<Reply> send(Call call);

  default Reply call(Call call) {
    return send(call).join();
  }

  /** Waits for the answer, and throws {@link FopException} if it is a failure. */
  default Body require(Call call) {
    return call(call).expect(Body.class);
  }
}
