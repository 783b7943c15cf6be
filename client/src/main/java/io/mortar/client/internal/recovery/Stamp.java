package io.mortar.client.internal.recovery;

import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.fop.Dict;

/**
 * On a call that relies on a lock or lease: when that was last confirmed. A connection or a
 * descriptor that is younger answers ERESTART without sending the call. So a write that waited for
 * a reconnect cannot land before its lock has been replayed.
 */
public final class Stamp {
  private static final String KEY = "client.confirmed-nanos";

  private Stamp() {}

  static Call on(Call call, long confirmedNanos) {
    return call.with(call.xdata().with(KEY, confirmedNanos));
  }

  public static boolean isOn(Call call) {
    return call.xdata().has(KEY);
  }

  public static boolean predates(Call call, long nanos) {
    return isOn(call) && call.xdata().number(KEY, nanos) - nanos <= 0;
  }

  /** The xdata as it goes on the wire. */
  public static Dict without(Dict xdata) {
    return xdata.without(KEY);
  }
}
