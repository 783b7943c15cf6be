package io.mortar.agent.lock;

import static io.mortar.agent.lock.LockRig.FILE;
import static io.mortar.protocol.fop.Flock.Type.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.lock.LockRig.Answer;
import io.mortar.agent.lock.LockRig.App;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import org.junit.jupiter.api.Test;

class GraphSwitchTest {
  private static final String FLOCK_OWNER = "8 bytes!";

  private final LockRig rig = new LockRig();
  private final App old = rig.app("a");
  private final App other = rig.app("b");
  private final Session newGraph = rig.brick.connect("a", 2);

  @Test
  void locksPassToTheNewDescriptorWithNoHelp() {
    old.tryLock(WRITE, 0, 10);
    App successor = rig.open(newGraph, "a");

    old.release();
    assertThat(rig.held()).containsExactly("a W 0+10").isEqualTo(rig.restarted().held());

    successor.release();
    assertThat(rig.held()).isEmpty();
    assertThat(rig.restarted().held()).isEmpty();
  }

  @Test
  void aLockGrantedLateOnTheOldGraphIsKept() {
    other.tryLock(WRITE, 0, 10);
    old.waitFor(WRITE, 0, 10);
    App successor = rig.open(newGraph, "a");
    other.unlock(0, 0);

    old.disconnect();
    old.release();
    assertThat(rig.held()).containsExactly("a W 0+10");

    successor.unlock(0, 10);
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void whereTheSuccessorIsUnknownALockLastsUntilTheLastOfThemGoes() {
    old.tryLock(WRITE, 0, 0);
    App first = rig.open(newGraph, "a");
    App second = rig.open(newGraph, "a");
    old.release();

    first.release();
    assertThat(rig.held()).hasSize(1);
    second.release();
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void aLockSurvivesAClientThatPutsOffItsReopen() {
    old.tryLock(WRITE, 0, 0);
    old.disconnect();
    old.release();
    assertThat(rig.held()).hasSize(1);

    rig.open(newGraph, "a").release();
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void aLockSurvivesLibgfapiReleasingItsDescriptorBeforeItOpensTheNext() {
    old.tryLock(WRITE, 0, 0);
    old.release();
    assertThat(rig.held()).hasSize(1);

    rig.open(newGraph, "a").flush();
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void aClosedFlockIsNotInheritedByTheProcessThatWaitsForIt() {
    old.as(FLOCK_OWNER).tryLock(WRITE, 0, 0);
    Answer waiter = rig.open(old.session(), "neighbour").waitFor(WRITE, 0, 0);
    rig.open(newGraph, "neighbour");

    old.release();

    assertThat(waiter.errno()).isZero();
  }

  @Test
  void lockInfoNamesTheSuccessorExactly() {
    old.tryLock(WRITE, 0, 0);
    rig.open(newGraph, "a");
    App successor = rig.open(newGraph, "a");

    assertThat(setLockInfo(successor, lockInfo(old))).isZero();
    old.release();
    assertThat(rig.held()).hasSize(1);

    successor.release();
    assertThat(rig.held()).isEmpty();
    assertThat(rig.below).allMatch(Fop.Release.class::isInstance);
  }

  @Test
  void aClientCannotRebindAnothersLocks() {
    old.as(FLOCK_OWNER).tryLock(WRITE, 0, 0);

    setLockInfo(other, lockInfo(old));
    other.release();
    assertThat(rig.held()).hasSize(1);

    old.release();
    assertThat(rig.held()).isEmpty();
  }

  @Test
  void malformedLockInfoIsRefused() {
    assertThat(setLockInfo(old, Dict.EMPTY.with(Keys.LOCK_INFO, "junk"))).isEqualTo(Errno.EINVAL);
  }

  private static Dict lockInfo(App app) {
    return app.send(new Fop.Getxattr(FILE, app.fd(), Keys.LOCK_INFO))
        .reply()
        .expect(Body.Xattrs.class)
        .xattrs();
  }

  private static int setLockInfo(App app, Dict info) {
    return app.send(new Fop.Setxattr(FILE, app.fd(), info, 0)).errno();
  }
}
