package io.mortar.agent.lock;

import static io.mortar.agent.lock.LockRig.WAITING;
import static io.mortar.protocol.fop.Flock.Type.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.lock.LockRig.Answer;
import io.mortar.agent.lock.LockRig.App;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.volfile.Translator;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A lock whose descriptor ended with its graph, before the client had opened another. */
class StrayLocksTest {
  private static final Duration LONG = Strays.PATIENCE.multipliedBy(10);

  private final LockRig rig = new LockRig();
  private final App old = rig.app("a");
  private final Session newGraph = rig.brick.connect("a", 2);

  @BeforeEach
  void loseTheDescriptor() {
    old.tryLock(WRITE, 0, 10);
    old.disconnect();
    old.release();
  }

  @Test
  void itEndsIfNoDescriptorFollows() {
    Answer waiter = rig.app("b").waitFor(WRITE, 0, 10);

    rig.brick.advance(Strays.PATIENCE.minusSeconds(1));
    assertThat(waiter.errno()).isEqualTo(WAITING);
    rig.brick.advance(Duration.ofSeconds(1));
    assertThat(waiter.errno()).isZero();
    assertThat(rig.restarted().held()).containsExactly("b W 0+10");
  }

  @Test
  void itStaysWhileItsHoldersChildWaitsOnTheNewDescriptor() {
    Answer child = rig.open(newGraph, "child").waitFor(WRITE, 0, 10);

    rig.brick.advance(LONG);

    assertThat(child.errno()).isEqualTo(WAITING);
  }

  @Test
  void aSecondSwitchStartsTheWaitAnew() {
    App successor = rig.open(newGraph, "a");
    rig.brick.advance(Strays.PATIENCE.minusSeconds(1));
    rig.brick.connect("a", 3);
    successor.disconnect();
    successor.release();

    rig.brick.advance(Strays.PATIENCE.minusSeconds(1));
    assertThat(rig.held()).hasSize(1);
    rig.brick.advance(Duration.ofSeconds(1));
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void itStaysWhereClientsOpenLazily() {
    rig.layer.configure(new Translator("t", "t", Map.of("lazy-open", "on"), List.of()));

    rig.brick.advance(LONG);

    assertThat(rig.held()).hasSize(1);
  }

  @Test
  void itStaysWhileAReplicaMayHaveTheFileOpen() {
    var open = new AtomicBoolean(true);
    rig.layer.consult((_, _) -> CompletableFuture.completedFuture(open.get()));

    rig.brick.advance(LONG);
    assertThat(rig.held()).hasSize(1);
    open.set(false);
    rig.brick.advance(Strays.PATIENCE);
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void aRestartEndsItAndAnyLockWhoseDescriptorIsGoneOnceTheClientIsBack() {
    rig.app("b").tryLock(WRITE, 10, 10);
    LockRig restarted = rig.restarted();
    restarted.brick.advance(LONG);
    assertThat(restarted.held()).hasSize(2);

    restarted.brick.connect("a", 2);
    restarted.brick.connect("b");
    restarted.brick.advance(Strays.PATIENCE);

    assertThat(restarted.held()).isEmpty();
  }
}
