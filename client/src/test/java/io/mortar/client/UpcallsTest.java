package io.mortar.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.mortar.client.internal.stack.Event;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import java.time.Duration;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class UpcallsTest {
  private static final Gfid FILE = new Gfid(1, 1);
  private static final Gfid TRANSACTION = new Gfid(2, 2);

  private final Upcalls upcalls = new Upcalls(_ -> {});

  @AfterEach
  void close() {
    upcalls.close();
  }

  @Test
  void aStuckListenerDelaysNoRecallAndLearnsThatItLostEvents() throws InterruptedException {
    var stuck = new CompletableFuture<Void>();
    Queue<Invalidation> changed = new LinkedBlockingQueue<>();
    BlockingQueue<Recall> recalls = new LinkedBlockingQueue<>();
    upcalls.listen(
        Invalidation.class,
        event -> {
          stuck.join();
          changed.add(event);
        });
    upcalls.listen(Recall.class, recalls::add);

    for (int i = 1; i <= 20_000; i++) {
      upcalls.receive(changed(new Gfid(1, i), Gfid.NONE));
    }
    upcalls.receive(recalled(Gfid.NONE));
    assertThat(recalls.take())
        .isEqualTo(new Recall(FileId.of(FILE), Optional.of(LeaseType.SHARED)));

    stuck.complete(null);
    await().until(() -> changed.contains(Invalidation.EVERYTHING));
    assertThat(changed).hasSizeLessThan(20_000);
  }

  @Test
  void aTransactionIsToldOnceForEachFile() throws InterruptedException {
    EventQueue<Invalidation> queue = upcalls.queue(Invalidation.class);

    assertThat(isTold(queue, changed(FILE, TRANSACTION))).isTrue();
    assertThat(isTold(queue, changed(FILE, TRANSACTION))).isFalse();
    assertThat(isTold(queue, changed(Gfid.ROOT, TRANSACTION))).isTrue();
    assertThat(isTold(queue, changed(FILE, new Gfid(3, 3)))).isTrue();
  }

  @Test
  void whatHasNoTransactionIsAlwaysTold() throws InterruptedException {
    EventQueue<VolumeEvent> queue = upcalls.queue(VolumeEvent.class);

    for (int i = 0; i < 2; i++) {
      assertThat(isTold(queue, changed(FILE, Gfid.NONE))).isTrue();
      assertThat(isTold(queue, recalled(Gfid.NONE))).isTrue();
    }
  }

  @Test
  void aRecallIsToldAgainOnlyIfTheFileWasLeasedAgain() throws InterruptedException {
    EventQueue<Recall> queue = upcalls.queue(Recall.class);
    assertThat(isTold(queue, recalled(TRANSACTION))).isTrue();
    assertThat(isTold(queue, recalled(TRANSACTION))).isFalse();

    upcalls.leasing(FileId.of(FILE));

    assertThat(isTold(queue, recalled(TRANSACTION))).isTrue();
  }

  @Test
  void aQueueGetsOnlyItsKindAndOnlyWhileItIsOpen() throws InterruptedException {
    upcalls.receive(recalled(Gfid.NONE));
    EventQueue<Recall> queue = upcalls.queue(Recall.class);
    assertThat(isTold(queue, changed(FILE, Gfid.NONE))).isFalse();

    queue.close();

    upcalls.receive(recalled(Gfid.NONE));
    assertThat(queue.poll(Duration.ofDays(1))).isEmpty();
  }

  private boolean isTold(EventQueue<?> queue, Event event) throws InterruptedException {
    upcalls.receive(event);
    return queue.poll(Duration.ZERO).isPresent();
  }

  private static Event changed(Gfid file, Gfid transaction) {
    return new Event.Changed(
        new Callback.Invalidation(
            file,
            0,
            60,
            Iatt.NONE,
            Iatt.NONE,
            Iatt.NONE,
            Dict.EMPTY.with(Keys.TRANSACTION, transaction.bytes())));
  }

  private static Event recalled(Gfid transaction) {
    return new Event.Recalled(
        new Callback.Recall(FILE, Wire.of(LeaseType.SHARED), transaction, Dict.EMPTY));
  }

  @Test
  void replicasAreHeardOutAndToldOnce() throws InterruptedException {
    EventQueue<VolumeEvent> queue = upcalls.queue(VolumeEvent.class);
    upcalls.receive(new Event.Witnesses(3));

    for (int replica = 0; replica < 3; replica++) {
      upcalls.receive(recalled(Gfid.random()));
      upcalls.receive(changed(FILE, TRANSACTION));
    }
    assertThat(queue.poll(Duration.ZERO)).containsInstanceOf(Recall.class);
    assertThat(queue.poll(Duration.ofMinutes(1))).containsInstanceOf(Invalidation.class);
    assertThat(queue.poll(Duration.ZERO)).isEmpty();

    upcalls.receive(changed(FILE, Gfid.random()));
    assertThat(queue.poll(Duration.ofMinutes(1))).as("heard from one alone").isPresent();
  }
}
