package io.mortar.client.internal.cache.names;

import io.mortar.client.internal.cache.Promises;
import io.mortar.client.internal.cache.Sizes;
import io.mortar.protocol.volfile.Translator;
import java.time.Duration;

/**
 * How names are cached.
 *
 * @param coherent whether the bricks report others' changes
 */
public record NameOptions(
    boolean negative, boolean positive, long limitBytes, long lifetimeNanos, boolean coherent) {
  public static final NameOptions OFF = new NameOptions(false, false, 0, 0, true);

  public static NameOptions of(Translator layer, Promises bricks) {
    Duration timeout = layer.seconds("nl-cache-timeout", 60);
    return new NameOptions(
        layer.flag("nl-cache-negative-entry", true),
        layer.flag("nl-cache-positive-entry", false),
        Sizes.of(layer, "nl-cache-limit", 10 << 20),
        bricks.reportsChanges() ? bricks.withinInterestNanos(timeout) : timeout.toNanos(),
        bricks.reportsChanges());
  }

  boolean isOn() {
    return (negative || positive) && limitBytes > 0 && lifetimeNanos > 0;
  }
}
