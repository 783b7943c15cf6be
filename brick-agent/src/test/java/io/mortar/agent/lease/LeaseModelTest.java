package io.mortar.agent.lease;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Session;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.LeaseType;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;

/** Runs the layer beside a plain model that knows only the {@link Tables}. */
class LeaseModelTest {
  private static final class Held {
    Rig.User user;
    LeaseType type;
    int count;
    Long deadline;
  }

  private record Blocked(Rig.User user, Op op, Rig.Answer answer) {}

  private static final class Model {
    final List<Held> leases = new ArrayList<>();
    final List<Blocked> queue = new ArrayList<>();
    final Map<Session, Set<Op>> wantedFrom = new HashMap<>();

    boolean ask(Rig.User user, LeaseType type) {
      boolean granted;
      if (leases.stream().anyMatch(held -> held.deadline != null)) {
        granted =
            leases.stream()
                    .anyMatch(
                        h -> h.user == user && h.deadline != null && Tables.includes(h.type, type))
                && wantedFrom.get(user.session).stream().noneMatch(op -> Tables.breaks(op, type));
      } else {
        granted = leases.stream().allMatch(h -> h.user == user || Tables.fitsBeside(type, h.type));
      }
      if (granted) {
        find(user, type).orElseGet(() -> add(user, type)).count++;
      }
      return granted;
    }

    void giveBack(Rig.User user, LeaseType type) {
      find(user, type).filter(held -> --held.count == 0).ifPresent(leases::remove);
    }

    void arrive(Blocked fop, long now) {
      queue.add(fop);
      for (Held held : inTheWay(fop)) {
        held.deadline = held.deadline == null ? now + Rig.TIMEOUT.toMillis() : held.deadline;
        wantedFrom.computeIfAbsent(held.user.session, _ -> new HashSet<>()).add(fop.op);
      }
    }

    void check(Rig rig) {
      long now = rig.nowMillis();
      leases.removeIf(held -> held.deadline != null && held.deadline <= now);
      wantedFrom
          .keySet()
          .removeIf(s -> leases.stream().noneMatch(h -> h.user.session == s && h.deadline != null));
      for (Blocked fop : queue) {
        assertThat(fop.answer.waits()).as("%s waits", fop.op).isEqualTo(!inTheWay(fop).isEmpty());
      }
      queue.removeIf(fop -> !fop.answer.waits());
      assertThat(rig.rows())
          .map(
              r ->
                  line(r.holder().client(), r.leaseId(), r.type(), r.count(), r.recallLeftMillis()))
          .containsExactlyInAnyOrderElementsOf(leases.stream().map(h -> lineOf(h, now)).toList());
    }

    private List<Held> inTheWay(Blocked fop) {
      return leases.stream()
          .filter(held -> Tables.breaks(fop.op, held.type))
          .filter(held -> held.user != fop.user)
          .filter(held -> !(fop.user.id.isNone() && held.user.session == fop.user.session))
          .toList();
    }

    private Optional<Held> find(Rig.User user, LeaseType type) {
      return leases.stream().filter(held -> held.user == user && held.type == type).findFirst();
    }

    private Held add(Rig.User user, LeaseType type) {
      var held = new Held();
      held.user = user;
      held.type = type;
      leases.add(held);
      return held;
    }

    private static String lineOf(Held held, long now) {
      Long left = held.deadline == null ? null : held.deadline - now;
      return line(
          held.user.session.client().uuid(), held.user.id, held.type.label(), held.count, left);
    }

    private static String line(Object... fields) {
      return Arrays.toString(fields);
    }
  }

  @Property(tries = 300, seed = "1", shrinking = ShrinkingMode.OFF)
  void grantsBreaksAndPurgesAsTheTablesSay(@ForAll long seed) {
    var random = new Random(seed);
    var rig = new Rig();
    rig.set("lease-holdback-recalls", 0);
    Rig.User a = rig.user("a");
    List<Rig.User> holders = List.of(a, a.withId(2), rig.user("b"), rig.user("c"));
    List<Rig.User> callers = Stream.concat(holders.stream(), Stream.of(a.withId(0))).toList();
    var model = new Model();
    for (int step = 0; step < 120; step++) {
      Rig.User holder = pick(random, holders);
      LeaseType type = pick(random, Tables.FILE_TYPES);
      switch (random.nextInt(10)) {
        case 0, 1, 2, 3 ->
            assertThat(holder.ask(type)).isEqualTo(model.ask(holder, type) ? 0 : Errno.EAGAIN);
        case 4, 5, 6 -> {
          if (!model.leases.isEmpty() && random.nextInt(4) > 0) {
            Held held = pick(random, model.leases);
            holder = held.user;
            type = held.type;
          }
          holder.giveBack(type);
          model.giveBack(holder, type);
        }
        case 7, 8 -> {
          Rig.User caller = pick(random, callers);
          Op op = pick(random, List.of(Op.values()));
          model.arrive(new Blocked(caller, op, caller.does(op)), rig.nowMillis());
        }
        default -> rig.advance(Duration.ofSeconds(random.nextInt(45)));
      }
      model.check(rig);
    }
  }

  static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
