package io.mortar.agent.migration;

import io.mortar.agent.server.Sessions;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Multimaps;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * On which brick a client must go on seeing a file. Distribute follows a lookup to the file's new
 * brick without reopening its descriptors there, and then cannot lock or unlock. So a client's
 * graph is pinned to the brick where it has the file open, until it closes it.
 */
final class Pins {
  private record Pin(Session session, Gfid file, boolean forRename) {}

  private final BrickContext brick;
  private final Sessions sessions;
  private final String self;

  /** Pins that no descriptor shows: an open or release on its way, and a rename under way. */
  private final Map<Gfid, List<Pin>> passing = new HashMap<>();

  Pins(BrickContext brick, Sessions sessions, String self) {
    this.brick = brick;
    this.sessions = sessions;
    this.self = self;
  }

  /** Whether the session reaches the file through this brick, wherever its data is. */
  boolean isPinnedHere(Session session, Gfid file) {
    String home = home(session, file);
    return home != null && (session.isRelayed() || home.equals(self));
  }

  /** The other brick on which this direct session must see the file, if there is one. */
  @Nullable String pinnedElsewhere(Session session, Gfid file) {
    String home = session.isRelayed() ? null : home(session, file);
    return self.equals(home) ? null : home;
  }

  /** Pins the file for as long as a relayed call needs it. Both bricks do this, and so agree. */
  Consumer<Reply> during(Call call, Consumer<Reply> done) {
    var pin = new Pin(call.session(), call.file(), call.fop() instanceof Fop.Inodelk);
    return switch (call.fop()) {
      case Fop.Open _ -> {
        add(pin);
        yield done.andThen(_ -> remove(pin));
      }
      case Fop.Inodelk lock when lock.domain().equals(Keys.MIGRATE_DOMAIN) -> {
        if (lock.lock().type() == Flock.Type.UNLOCK) {
          yield done.andThen(_ -> remove(pin));
        }
        // A rename fails unless the file stays on the brick where the client has locked it.

        add(pin);
        yield done.andThen(
            reply -> {
              if (!reply.ok()) {
                remove(pin);
              }
            });
      }
      default -> done;
    };
  }

  /** Keeps the pin of a released descriptor until the result is run. */
  Runnable extend(Session session, Gfid file) {
    var pin = new Pin(session, file, false);
    add(pin);
    return () -> remove(pin);
  }

  /**
   * The client turned to this brick just before its rename was pinned, and needs the true picture.
   */
  void endRename(Session direct, Gfid file) {
    passing.getOrDefault(file, List.of()).stream()
        .filter(pin -> pin.forRename() && pin.session().client() == direct.client())
        .toList()
        .forEach(this::remove);
  }

  boolean anyPassing() {
    return !passing.isEmpty();
  }

  void sessionEnded(Session session) {
    passing.values().forEach(pins -> pins.removeIf(pin -> pin.session().equals(session)));
    passing.values().removeIf(List::isEmpty);
  }

  private @Nullable String home(Session session, Gfid file) {
    if (!session.needsPins()) {
      return null;
    }
    String home = null;
    int graph = session.uid().graph();
    for (Descriptor descriptor : brick.descriptors().on(file)) {
      if (descriptor.client() == session.client()
          && descriptor.graph() == graph
          && !self.equals(home)
          && sessions.isInUse(descriptor)) {
        home = descriptor.subvolume();
      }
    }
    for (Pin pin : passing.getOrDefault(file, List.of())) {
      if (pin.session().client() == session.client()
          && pin.session().uid().graph() == graph
          && !self.equals(home)) {
        home = pin.session().uid().subvolume();
      }
    }
    return home;
  }

  private void add(Pin pin) {
    passing.computeIfAbsent(pin.file(), _ -> new ArrayList<>(1)).add(pin);
  }

  private void remove(Pin pin) {
    Multimaps.remove(passing, pin.file(), pin);
  }
}
