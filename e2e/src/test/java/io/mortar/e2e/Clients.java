package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.mortar.client.LeaseId;
import io.mortar.client.LeaseType;
import io.mortar.client.OpenFile;
import io.mortar.client.RangeLock;
import io.mortar.client.Recall;
import io.mortar.client.Volume;
import io.mortar.client.VolumeException;
import io.mortar.protocol.Bytes;
import java.io.IOException;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.function.Executable;

/** What tests keep doing with Java clients. */
final class Clients {
  static final Duration PATIENCE = Duration.ofMinutes(1);
  static final LeaseId LEASE_ID = LeaseId.random();
  static final RangeLock WHOLE_FILE = RangeLock.exclusive(1, 0, 0);

  private Clients() {}

  static OpenFile openToWrite(Volume client, String path) throws IOException {
    return client.open(
        path, StandardOpenOption.READ, StandardOpenOption.WRITE, StandardOpenOption.CREATE);
  }

  static void put(Volume client, String path, String text) throws IOException {
    try (OpenFile file =
        client.open(
            path,
            StandardOpenOption.WRITE,
            StandardOpenOption.CREATE,
            StandardOpenOption.TRUNCATE_EXISTING)) {
      file.write(0, Bytes.utf8(text).array());
    }
  }

  static String get(Volume client, String path) throws IOException {
    try (OpenFile file = client.open(path)) {
      return Bytes.wrap(file.read(0, Integer.MAX_VALUE)).utf8();
    }
  }

  /** Opens the file, and locks all of it. */
  static OpenFile lock(Volume client, String path) throws IOException {
    OpenFile file = openToWrite(client, path);
    assertThat(file.tryLock(WHOLE_FILE)).isTrue();
    return file;
  }

  /**
   * Makes the file, leases it exclusively, and returns the recalls that the client gets from now
   * on.
   */
  static BlockingQueue<Recall> lease(Volume client, String path) throws IOException {
    BlockingQueue<Recall> recalls = new LinkedBlockingQueue<>();
    client.onRecall(recalls::add);
    put(client, path, "leased");
    assertThat(client.lease(path, LeaseType.EXCLUSIVE, LEASE_ID)).isTrue();
    return recalls;
  }

  static <R> Future<R> inBackground(Callable<R> work) {
    var task = new FutureTask<>(work);
    Thread.startVirtualThread(task);
    return task;
  }

  static Future<String> putInBackground(Volume client, String path, String text) {
    return inBackground(
        () -> {
          put(client, path, text);
          return text;
        });
  }

  static void assertFails(int errno, ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(
            VolumeException.class, e -> assertThat(e.errno()).as(e.getMessage()).isEqualTo(errno));
  }

  /** The round trips that the work causes, by fop. */
  static Map<String, Long> trips(Volume counted, Executable work) throws Throwable {
    Map<String, Long> before = counted.statistics().roundTrips();
    work.execute();
    Map<String, Long> trips = new HashMap<>(counted.statistics().roundTrips());
    before.forEach((fop, count) -> trips.merge(fop, -count, Long::sum));
    trips.values().removeIf(count -> count == 0);
    return trips;
  }

  /** After a long outage, calls fail at once until their client has dialled again. */
  static void awaitReconnect(Volume... clients) {
    for (Volume client : clients) {
      eventually().ignoreExceptions().until(() -> client.space() != null);
    }
  }

  static ConditionFactory eventually() {
    return await().atMost(PATIENCE).pollDelay(Duration.ZERO);
  }
}
