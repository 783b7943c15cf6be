package io.mortar.agent.lock;

import static io.mortar.agent.lock.LockRig.FILE;
import static io.mortar.agent.lock.LockRig.WAITING;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.lock.LockRig.Answer;
import io.mortar.agent.lock.LockRig.App;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.RandomDistribution;

/** Compares the layer with an array that says, for each owner and byte, how it is locked. */
class LockModelTest {
  private static final int OWNERS = 5;

  /** The last byte stands for all the rest of the file. */
  private static final int BYTES = 48;

  enum Action {
    LOCK,
    TEST,
    FLUSH,
    RELEASE,
    GIVE_UP
  }

  record Step(Action action, int owner, Flock.Type type, int first, int last) {
    long length() {
      return last == BYTES - 1 ? 0 : last - first + 1;
    }

    boolean conflictsWith(Step other) {
      return owner != other.owner
          && first <= other.last
          && other.first <= last
          && excludes(type, other.type);
    }
  }

  record Waiter(Step step, Answer answer) {}

  private final LockRig rig = new LockRig();
  private final Flock.Type[][] model = new Flock.Type[OWNERS][BYTES];
  private final List<App> apps = new ArrayList<>();

  LockModelTest() {
    for (int owner = 0; owner < OWNERS; owner++) {
      Arrays.fill(model[owner], Flock.Type.UNLOCK);
      apps.add(rig.app("c" + owner).as("o" + owner % 2));
    }
  }

  @Provide
  Arbitrary<List<Step>> steps() {
    Arbitrary<Action> actions =
        Arbitraries.integers()
            .between(0, 19)
            .withDistribution(RandomDistribution.uniform())
            .map(
                n ->
                    n < 14
                        ? Action.LOCK
                        : n < 17
                            ? Action.TEST
                            : n == 17 ? Action.FLUSH : n == 18 ? Action.RELEASE : Action.GIVE_UP);
    return Combinators.combine(
            actions,
            Arbitraries.integers().between(0, OWNERS - 1),
            Arbitraries.of(Flock.Type.class),
            Arbitraries.of(IntStream.range(0, BYTES).boxed().toList()),
            Arbitraries.of(0, 0, 1, 2, 3, 7, 15, BYTES))
        .as(
            (action, owner, type, first, more) ->
                new Step(action, owner, type, first, Math.min(first + more, BYTES - 1)))
        .list()
        .ofMinSize(1)
        .ofMaxSize(150);
  }

  @Property(tries = 200, seed = "1")
  void locksJournalAndExportAllEqualTheModel(@ForAll("steps") List<Step> steps) {
    var run = new LockModelTest();
    for (Step step : steps) {
      run.withoutWaiting(step);
      run.checkHeld();
    }
    run.checkStored();
  }

  @Property(tries = 200, seed = "2")
  void nobodyWaitsWithoutCauseOrIsPassedByANewcomer(@ForAll("steps") List<Step> steps) {
    var run = new LockModelTest();
    List<Waiter> waiters = new ArrayList<>();
    steps.forEach(step -> run.withWaiting(step, waiters));
    run.checkStored();

    // Those who do not wait finish their work. Whoever is left must be in a deadlock of holders.
    for (int round = 0; round < OWNERS; round++) {
      for (int owner = 0; owner < OWNERS; owner++) {
        run.withWaiting(new Step(Action.FLUSH, owner, Flock.Type.UNLOCK, 0, 0), waiters);
      }
    }
    List<Step> stuck = new ArrayList<>(waiters.stream().map(Waiter::step).toList());
    for (int round = 0; round < OWNERS; round++) {
      List<Step> others = List.copyOf(stuck);
      stuck.removeIf(step -> others.stream().noneMatch(other -> run.blocks(other.owner(), step)));
    }
    assertThat(stuck.isEmpty()).isEqualTo(waiters.isEmpty());
  }

  private void withoutWaiting(Step step) {
    App app = apps.get(step.owner());
    switch (step.action()) {
      case LOCK, GIVE_UP -> {
        int errno = app.tryLock(step.type(), step.first(), step.length());
        assertThat(errno).isEqualTo(isBlocked(step) ? Errno.EAGAIN : 0);
        if (errno == 0) {
          set(step);
        }
      }
      case TEST -> {
        if (step.type() != Flock.Type.UNLOCK) {
          checkTest(step, app.test(step.type(), step.first(), step.length()));
        }
      }
      case FLUSH -> {
        Arrays.fill(model[step.owner()], Flock.Type.UNLOCK);
        app.flush();
      }
      case RELEASE -> {
        Arrays.fill(model[step.owner()], Flock.Type.UNLOCK);
        app.release();
        apps.set(step.owner(), rig.open(app.session(), app.owner()));
      }
    }
  }

  /** Each owner is one thread: while it waits, it can only give up. */
  private void withWaiting(Step step, List<Waiter> waiters) {
    App app = apps.get(step.owner());
    Optional<Step> own =
        waiters.stream().map(Waiter::step).filter(each -> each.owner() == step.owner()).findAny();
    if (own.isPresent()) {
      if (step.action() == Action.GIVE_UP) {
        String range = own.get().first() + "-" + own.get().length();
        app.send(new Fop.Getxattr(FILE, app.fd(), "glusterfs.intrlk.tposix.kblocked.0," + range));
      }
    } else if (step.action() == Action.LOCK && step.type() != Flock.Type.UNLOCK) {
      waiters.add(new Waiter(step, app.waitFor(step.type(), step.first(), step.length())));
    } else if (step.action() != Action.GIVE_UP) {
      withoutWaiting(step);
    }

    List<Step> earlier = new ArrayList<>();
    for (Waiter waiter : List.copyOf(waiters)) {
      if (waiter.answer().errno() == WAITING) {
        earlier.add(waiter.step());
        continue;
      }
      waiters.remove(waiter);
      if (waiter.answer().errno() == 0) {
        if (earlier.stream().anyMatch(waiter.step()::conflictsWith)) {
          assertThat(model[waiter.step().owner()])
              .as("only a holder passes")
              .containsAnyOf(Flock.Type.READ, Flock.Type.WRITE);
        }
        set(waiter.step());
      }
    }
    for (int i = 0; i < earlier.size(); i++) {
      Step waiting = earlier.get(i);
      assertThat(
              isBlocked(waiting) || earlier.subList(0, i).stream().anyMatch(waiting::conflictsWith))
          .as("%s has cause to wait", waiting)
          .isTrue();
    }
    checkHeld();
  }

  private void checkTest(Step step, Flock answer) {
    if (!isBlocked(step)) {
      assertThat(answer.type()).isEqualTo(Flock.Type.UNLOCK);
      return;
    }
    assertThat(runs().stream().filter(step::conflictsWith))
        .anyMatch(
            run ->
                run.type() == answer.type()
                    && run.first() == answer.start()
                    && run.length() == answer.length());
  }

  private void checkHeld() {
    List<Step> runs = runs();
    assertThat(runs).noneMatch(run -> runs.stream().anyMatch(run::conflictsWith));
    assertThat(rig.held())
        .isEqualTo(
            runs.stream()
                .map(
                    run ->
                        "c"
                            + run.owner()
                            + " "
                            + run.type().name().charAt(0)
                            + " "
                            + run.first()
                            + "+"
                            + run.length())
                .sorted()
                .toList());
    assertThat(apps.stream().mapToLong(app -> app.count(Client.Counter.LOCKS)).sum())
        .isEqualTo(runs.size());
  }

  private void checkStored() {
    List<Bytes> live = rig.layer.export(FILE);
    for (LockRig copy : List.of(rig.restarted(), LockRig.restoredFrom(live))) {
      assertThat(copy.held()).isEqualTo(rig.held());
      assertThat(copy.layer.export(FILE)).containsExactlyInAnyOrderElementsOf(live);
    }
  }

  private void set(Step step) {
    Arrays.fill(model[step.owner()], step.first(), step.last() + 1, step.type());
  }

  private boolean isBlocked(Step step) {
    return IntStream.range(0, OWNERS).anyMatch(owner -> blocks(owner, step));
  }

  private boolean blocks(int owner, Step step) {
    return owner != step.owner()
        && IntStream.rangeClosed(step.first(), step.last())
            .anyMatch(at -> excludes(model[owner][at], step.type()));
  }

  private static boolean excludes(Flock.Type one, Flock.Type other) {
    return one != Flock.Type.UNLOCK
        && other != Flock.Type.UNLOCK
        && (one == Flock.Type.WRITE || other == Flock.Type.WRITE);
  }

  private List<Step> runs() {
    List<Step> runs = new ArrayList<>();
    for (int owner = 0; owner < OWNERS; owner++) {
      int first = 0;
      for (int at = 1; at <= BYTES; at++) {
        if (at == BYTES || model[owner][at] != model[owner][first]) {
          if (model[owner][first] != Flock.Type.UNLOCK) {
            runs.add(new Step(Action.LOCK, owner, model[owner][first], first, at - 1));
          }
          first = at;
        }
      }
    }
    return runs;
  }
}
