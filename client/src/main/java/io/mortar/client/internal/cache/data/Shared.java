package io.mortar.client.internal.cache.data;

import io.mortar.client.internal.cache.Grants;
import io.mortar.client.internal.stack.Layer;
import java.time.InstantSource;
import java.util.function.LongSupplier;

/** What all leased files work with. */
record Shared(
    Layer below,
    Grants grants,
    Pages pages,
    Backlog backlog,
    LongSupplier nanoClock,
    InstantSource wallClock) {
  long nowNanos() {
    return nanoClock.getAsLong();
  }
}
