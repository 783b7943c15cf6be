package io.mortar.glusterd.cluster;

import io.mortar.protocol.group.Relayed;
import java.util.UUID;
import java.util.function.Supplier;

/** On whose behalf the current thread works. */
public final class Actor {
  private static final Relayed.Caller DAEMON = new Relayed.Caller("mortard", "", null);
  private static final ScopedValue<Relayed.Caller> CURRENT = ScopedValue.newInstance();

  private Actor() {}

  public static <R> R as(Relayed.Caller caller, Supplier<R> work) {
    return ScopedValue.where(CURRENT, caller).call(work::get);
  }

  /** Whether the node is the caller's localhost, which in a group need not be this daemon's. */
  public static boolean isOn(Node node) {
    UUID origin = current().node();
    return origin == null ? node.local() : origin.equals(node.id());
  }

  /** A node as gluster names it. */
  public static String nameOf(Node node) {
    return isOn(node) ? "localhost" : node.host();
  }

  static Relayed.Caller current() {
    return CURRENT.orElse(DAEMON);
  }
}
