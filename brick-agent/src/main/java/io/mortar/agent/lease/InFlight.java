package io.mortar.agent.lease;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Passes calls down, and knows which are unanswered. Entries are reused, so that a fop costs no
 * allocation; in return a lease request visits them all, which the disk's queue keeps few.
 */
final class InFlight {
  private static final int SPARE_MAX = 4096;

  private final Handler below;
  private final Consumer<Call> landed;
  private final List<Flight> flights = new ArrayList<>();
  private final Deque<Flight> spare = new ArrayDeque<>();

  /** {@code landed} hears of each call once it is answered and no longer counts. */
  InFlight(Handler below, Consumer<Call> landed) {
    this.below = below;
    this.landed = landed;
  }

  void send(Call call, Consumer<Reply> done) {
    Flight flight = spare.isEmpty() ? new Flight() : spare.removeLast();
    flight.call = call;
    flight.done = done;
    flight.position = flights.size();
    flights.add(flight);
    long landings = flight.landings;
    try {
      below.handle(call, flight);
    } catch (RuntimeException e) {
      if (flight.landings == landings) {
        flight.land();
      }
      throw e;
    }
  }

  Stream<Call> calls() {
    return flights.stream().map(flight -> requireNonNull(flight.call));
  }

  private final class Flight implements Consumer<Reply> {
    @Nullable Call call;
    @Nullable Consumer<Reply> done;
    int position;
    long landings;

    @Override
    public void accept(Reply reply) {
      // An open counts until done has made its descriptor known.
      try {
        requireNonNull(done).accept(reply);
      } finally {
        land();
      }
    }

    void land() {
      Call finished = requireNonNull(call);
      Flight last = flights.removeLast();
      if (last != this) {
        last.position = position;
        flights.set(position, last);
      }
      landings++;
      call = null;
      done = null;
      if (spare.size() < SPARE_MAX) {
        spare.addLast(this);
      }
      landed.accept(finished);
    }
  }
}
