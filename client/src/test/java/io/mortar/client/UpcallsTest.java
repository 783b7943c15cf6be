package io.mortar.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.mortar.client.internal.stack.Event;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.LeaseType;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;

class UpcallsTest {
  @Test
  void aStuckListenerDelaysNoRecallAndLearnsThatItLostEvents() throws InterruptedException {
    try (var upcalls = new Upcalls()) {
      var stuck = new CompletableFuture<Void>();
      Queue<Gfid> changed = new LinkedBlockingQueue<>();
      BlockingQueue<Recall> recalls = new LinkedBlockingQueue<>();
      upcalls
          .invalidations()
          .add(
              event -> {
                stuck.join();
                changed.add(event.file());
              });
      upcalls.recalls().add(recalls::add);

      for (int i = 1; i <= 20_000; i++) {
        upcalls.receive(
            new Event.Changed(
                new Callback.Invalidation(
                    new Gfid(1, i), 0, 60, Iatt.NONE, Iatt.NONE, Iatt.NONE, Dict.EMPTY)));
      }
      upcalls.receive(
          new Event.Recalled(
              new Callback.Recall(Gfid.ROOT, LeaseType.SHARED, Gfid.NONE, Dict.EMPTY)));
      assertThat(recalls.take()).isEqualTo(new Recall(Gfid.ROOT, LeaseType.SHARED));

      stuck.complete(null);
      await().until(() -> changed.contains(Gfid.NONE));
      assertThat(changed).hasSizeLessThan(20_000);
    }
  }
}
