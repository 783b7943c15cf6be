package io.mortar.e2e;

import static io.mortar.e2e.Clients.PATIENCE;
import static io.mortar.e2e.Clients.assertFails;
import static io.mortar.e2e.Clients.eventually;
import static io.mortar.e2e.Clients.get;
import static io.mortar.e2e.Clients.inBackground;
import static io.mortar.e2e.Clients.put;
import static io.mortar.e2e.Clients.putInBackground;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.mortar.client.Delegation;
import io.mortar.client.EventQueue;
import io.mortar.client.FileId;
import io.mortar.client.FileOption;
import io.mortar.client.Handle;
import io.mortar.client.Invalidation;
import io.mortar.client.LeaseId;
import io.mortar.client.LeaseType;
import io.mortar.client.Loss;
import io.mortar.client.OpenFile;
import io.mortar.client.Recall;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Leases, delegations and what a client hears. */
@OnAnyServer
class EventsTest extends TwoClients {
  private final LeaseId id = LeaseId.random();
  private String path;

  @BeforeEach
  void makeFile() throws IOException {
    path = home + "file";
    put(bob, path, "text");
  }

  @Test
  void oneClientsLeaseholdersRecallEachOtherButNotThemselves() throws Exception {
    Handle file = alice.handle(path);
    EventQueue<Recall> recalls = alice.events(Recall.class);
    assertThat(file.as(id).lease(LeaseType.EXCLUSIVE)).isTrue();
    file.as(id).open(WRITE).close();
    assertThat(recalls.poll(Duration.ZERO)).isEmpty();

    Future<OpenFile> other = inBackground(() -> file.as(LeaseId.random()).open(WRITE));

    assertThat(recalls.poll(PATIENCE)).map(Recall::file).contains(file.id());
    assertThat(other).isNotDone();
    file.as(id).unlease(LeaseType.EXCLUSIVE);
    other.get().close();
  }

  @Test
  void aChangeToEveryCopyOfADirectoryIsToldOnce() throws Exception {
    assumeTrue(volume.mortar().isPresent(), "GlusterFS sends no transaction ids");
    FileId directory = alice.stat(home).id();
    EventQueue<Invalidation> changes = alice.events(Invalidation.class);
    Queue<Invalidation> heard = new LinkedBlockingQueue<>();
    alice.onInvalidation(heard::add);

    bob.chmod(home, 0700);

    assertThat(changes.poll(PATIENCE)).map(Invalidation::file).contains(directory);
    // A reply comes after the notifications that its brick has sent before.
    alice.space();
    assertThat(changes.poll(Duration.ZERO)).isEmpty();
    eventually().until(() -> !heard.isEmpty());
    assertThat(heard).hasSize(1);
  }

  @Test
  void aRecalledDelegationHoldsUpAWriterUntilItsTokenIsReturned() throws Exception {
    var recalled = new CompletableFuture<Delegation>();
    try (OpenFile file = open();
        OpenFile another = open()) {
      Delegation token =
          file.delegate(LeaseType.EXCLUSIVE, PATIENCE, recalled::complete).orElseThrow();
      file.write(0, new byte[] {'n'});

      Future<String> reader = inBackground(() -> get(bob, path));

      assertThat(recalled).succeedsWithin(PATIENCE).isSameAs(token);
      assertFails(Errno.EINVAL, () -> another.returnDelegation(token));
      assertThat(reader).isNotDone();
      file.returnDelegation(token);
      assertThat(reader.get()).isEqualTo("next");
      assertFails(Errno.EINVAL, () -> file.returnDelegation(token));
    }
  }

  @Test
  void aDelegationIsRefusedWhileAnotherClientWrites() throws IOException {
    try (OpenFile _ = bob.open(path, WRITE, new FileOption.Leaseholder(LeaseId.random()));
        OpenFile file = open()) {
      assertThat(file.delegate(LeaseType.SHARED, PATIENCE, _ -> {})).isEmpty();
    }
  }

  @Test
  void closingDropsTheDelegation() throws Exception {
    EventQueue<Recall> recalls = alice.events(Recall.class);
    try (OpenFile file = open()) {
      assertThat(file.delegate(LeaseType.EXCLUSIVE, PATIENCE, _ -> {})).isPresent();
    }

    bob.open(path, WRITE, new FileOption.NonBlocking()).close();

    assertThat(recalls.poll(Duration.ZERO)).isEmpty();
  }

  @Test
  void aClientThatMissesTheDeadlineIsShutOffAndTheWriterGoesOn() throws Exception {
    OpenFile file = open();
    EventQueue<Loss> losses = alice.events(Loss.class);
    assertThat(file.delegate(LeaseType.SHARED, Duration.ofMillis(100), _ -> {})).isPresent();
    assertThat(file.read(0, 10)).asString().isEqualTo("text");

    Future<String> writer = putInBackground(bob, path, "newer");

    assertThat(losses.poll(PATIENCE)).contains(new Loss.OfLease(file.id(), LeaseType.SHARED, id));
    assertFails(Errno.EBADFD, () -> file.read(0, 10));
    assertFails(Errno.EBADFD, () -> alice.stat(path));
    // GlusterFS frees a dead client's lease, but lets the writer wait for the recall's timeout.
    if (volume.mortar().isPresent()) {
      writer.get();
    }
  }

  @Test
  void aRestartKeepsLocksAndLeasesOrSaysThatItHasNot() throws Exception {
    put(bob, home + "locked", "text");
    OpenFile locked = Clients.lock(alice, home + "locked");
    OpenFile plain = alice.open(home + "locked");
    OpenFile leased = open();
    assertThat(leased.lease(LeaseType.SHARED)).isTrue();
    Queue<Loss> losses = new LinkedBlockingQueue<>();
    alice.onLoss(losses::add);

    volume.restart();

    Clients.awaitReconnect(alice, bob);
    assertThat(plain.read(0, 10)).asString().isEqualTo("text");
    OpenFile rival = Clients.openToWrite(bob, home + "locked");
    if (volume.mortar().isPresent()) {
      locked.write(0, new byte[1]);
      assertThat(leased.read(0, 10)).asString().isEqualTo("text");
      assertThat(rival.tryLock(Clients.WHOLE_FILE)).isFalse();
      assertThat(losses).isEmpty();
    } else {
      assertFails(Errno.EBADFD, () -> locked.write(0, new byte[1]));
      assertFails(Errno.EBADFD, () -> leased.read(0, 10));
      assertThat(rival.tryLock(Clients.WHOLE_FILE)).isTrue();
      eventually().until(() -> losses.size() == 2);
    }
  }

  private OpenFile open() throws IOException {
    return alice.open(path, READ, WRITE, new FileOption.Leaseholder(id));
  }
}
