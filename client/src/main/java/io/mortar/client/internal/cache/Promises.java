package io.mortar.client.internal.cache;

import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.volfile.Translator;
import java.time.Duration;
import java.util.List;

/**
 * What the bricks do for a cache, as the volfile says.
 *
 * @param interest how long after a reply they report changes; zero if they report none
 * @param recall how long they wait for a recalled lease
 * @param silence how long they keep the leases of a client that they do not hear from
 */
public record Promises(Duration interest, Duration recall, Duration silence) {
  private static final long SECONDS_DEFAULT = 60;
  private static final long SILENCE_SECONDS_DEFAULT = 42;

  /** A stock volfile does not say: then md-cache's option is the only sign of invalidation. */
  public static Promises of(List<Translator> layers) {
    boolean hinted = layers.stream().anyMatch(layer -> layer.flag("cache-invalidation", false));
    return layers.stream()
        .filter(Promises::areStatedBy)
        .findFirst()
        .map(
            top ->
                new Promises(
                    top.seconds(Keys.INTEREST_SECONDS, 0),
                    top.seconds(Keys.RECALL_SECONDS, SECONDS_DEFAULT),
                    top.seconds(Keys.SILENCE_SECONDS, SILENCE_SECONDS_DEFAULT)))
        .orElse(
            new Promises(
                Duration.ofSeconds(hinted ? SECONDS_DEFAULT : 0),
                Duration.ofSeconds(SECONDS_DEFAULT),
                Duration.ofSeconds(SILENCE_SECONDS_DEFAULT)));
  }

  public static boolean areStatedBy(Translator layer) {
    return layer.options().containsKey(Keys.RECALL_SECONDS);
  }

  /** The soonest after a request that a brick frees a lease without the client hearing of it. */
  public Duration purge() {
    return recall.compareTo(silence) < 0 ? recall : silence;
  }

  public boolean reportsChanges() {
    return interest.isPositive();
  }

  /** A cache's timeout, cut to the time for which it will hear of changes. */
  public long withinInterestNanos(Duration timeout) {
    return Math.min(timeout.toNanos(), interest.toNanos());
  }
}
