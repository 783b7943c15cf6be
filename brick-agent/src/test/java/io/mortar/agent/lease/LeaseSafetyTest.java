package io.mortar.agent.lease;

import static io.mortar.agent.lease.LeaseModelTest.pick;
import static io.mortar.agent.lease.Rig.FILE;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;

/** What must hold through a slow disk, reconnects, takeovers, freezes and changed options. */
class LeaseSafetyTest {
  private static final List<String> CLIENTS = List.of("a", "b", "c");

  private static final class Run {
    final Rig rig = new Rig();
    final Random random;
    final Map<String, Rig.User> users = new HashMap<>();
    final List<Rig.Answer> answers = new ArrayList<>();
    List<String> frozenAs;

    Run(long seed) {
      random = new Random(seed);
      rig.takeover = random.nextBoolean();
      rig.slow = _ -> random.nextInt(4) == 0;
      CLIENTS.forEach(client -> users.put(client, rig.user(client)));
    }

    void step() {
      String client = pick(random, CLIENTS);
      Rig.User user = users.get(client).withId(1 + random.nextInt(2));
      if (!user.session.isOpen()) {
        if (random.nextInt(4) == 0) {
          users.put(client, rig.user(client));
        }
        return;
      }
      LeaseType type = pick(random, Tables.FILE_TYPES);
      switch (random.nextInt(20)) {
        case 0, 1, 2, 3, 4 -> answers.add(user.asks(FILE, type));
        case 5, 6, 7 -> answers.add(rig.send(user.leaseCall(LeaseSpec.Command.UNLOCK, FILE, type)));
        case 8, 9, 10 -> answers.add(user.does(pick(random, List.of(Op.values()))));
        case 11 -> rig.advance(Duration.ofSeconds(random.nextInt(60)));
        case 12 -> user.disconnect();
        case 13 -> freeze(frozenAs == null && random.nextBoolean());
        case 14 -> rig.set("leases", random.nextInt(6) > 0);
        case 15 -> rig.layer.end(FILE, client, random.nextBoolean());
        default -> {
          if (!rig.onDisk.isEmpty()) {
            rig.finish(random.nextInt(rig.onDisk.size()));
          }
        }
      }
    }

    void freeze(boolean on) {
      rig.layer.metaLock(FILE, on);
      frozenAs = on ? stored(rig) : null;
    }

    void check() {
      List<LeaseInfo> rows = rig.rows();
      for (LeaseInfo one : rows) {
        for (LeaseInfo other : rows) {
          boolean same =
              one.holder().equals(other.holder()) && one.leaseId().equals(other.leaseId());
          assertThat(same || Tables.fitsBeside(typeOf(one), typeOf(other))).as("%s", rows).isTrue();
        }
        rig.onDisk.forEach(parked -> checkNotBroken(one, parked.call()));
      }
      if (frozenAs != null) {
        assertThat(stored(rig)).isEqualTo(frozenAs);
      }
      assertThat(rig.clients().all().stream().mapToLong(c -> c.count(Client.Counter.LEASES)).sum())
          .isEqualTo(rows.size());
    }

    /**
     * A takeover puts the former holder's last fops beside the lease, so ids alone are compared.
     */
    private void checkNotBroken(LeaseInfo lease, Call call) {
      boolean own =
          LeaseId.in(call.xdata()).toString().equals(lease.leaseId())
              && (rig.takeover || call.client().holder().equals(lease.holder()));
      for (Op op : Op.values()) {
        if (op.fop == call.fop() && !own && !(op.fop instanceof Fop.Lk)) {
          assertThat(Tables.breaks(op, typeOf(lease))).as("%s beside %s", op, lease).isFalse();
        }
      }
    }
  }

  @Property(tries = 300, seed = "2", shrinking = ShrinkingMode.OFF)
  void nothingConflictsAndEveryCallIsAnswered(@ForAll long seed) {
    var run = new Run(seed);
    for (int step = 0; step < 200; step++) {
      run.step();
      run.check();
    }
    run.rig.slow = _ -> false;
    run.freeze(false);
    while (!run.rig.onDisk.isEmpty()) {
      run.rig.finish();
    }
    run.rig.advance(Rig.TIMEOUT);

    assertThat(run.answers).noneMatch(Rig.Answer::waits);
    assertThat(run.rig.clients().all()).allMatch(c -> c.count(Client.Counter.BLOCKED_FOPS) == 0);
  }

  @Property(tries = 60, seed = "3", shrinking = ShrinkingMode.OFF)
  void theJournalAndAnExportRebuildTheLiveState(@ForAll long seed) {
    var run = new Run(seed);
    for (int step = 0; step < 150; step++) {
      run.step();
      var target = new Rig();
      target.advance(Duration.ofMillis(run.rig.nowMillis() - target.nowMillis()));
      run.rig.copyTo(target, FILE);

      assertThat(stored(run.rig.restarted())).isEqualTo(stored(run.rig));
      assertThat(stored(target)).isEqualTo(stored(run.rig));
      assertThat(target.rows().stream().map(LeaseInfo::recallLeftMillis).toArray())
          .containsExactlyInAnyOrder(
              run.rig.rows().stream().map(LeaseInfo::recallLeftMillis).toArray());
    }
  }

  private static List<String> stored(Rig rig) {
    return rig.rows().stream()
        .map(
            row ->
                List.of(
                        row.holder(),
                        row.leaseId(),
                        row.type(),
                        row.count(),
                        rig.nowMillis() - row.ageMillis(),
                        row.recallLeftMillis() != null)
                    .toString())
        .sorted()
        .toList();
  }

  private static LeaseType typeOf(LeaseInfo row) {
    return LeaseType.valueOf(row.type().toUpperCase(Locale.ROOT).replace('-', '_'));
  }
}
