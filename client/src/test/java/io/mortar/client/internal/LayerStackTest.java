package io.mortar.client.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.internal.cache.FakeVolume;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class LayerStackTest {
  private static final Name PRESENT = FakeVolume.name(Gfid.ROOT, "present");
  private static final Name MISSING = FakeVolume.name(Gfid.ROOT, "missing");
  private static final Map<String, String> MORTAR =
      Map.of(Keys.INTEREST_SECONDS, "600", Keys.RECALL_SECONDS, "60");

  private final FakeVolume volume = new FakeVolume();
  private final LayerStack stack = new LayerStack(volume, () -> volume.nowNanos);
  private final Subvolume a = volume.brick("a");
  private final Subvolume b = volume.brick("b");

  @BeforeEach
  void connect() {
    volume.add(PRESENT, false);
    stack.notice(new Event.BrickUp(a, false));
    stack.configure(blueprint(MORTAR), List.of(a));
    assertThat(lookUps()).isEqualTo(2);
    assertThat(lookUps()).isZero();
  }

  @AfterEach
  void close() {
    stack.close();
  }

  @Test
  void nothingIsCachedWhileABrickIsAway() {
    stack.notice(new Event.BrickDown(a));
    assertThat(List.of(lookUps(), lookUps())).containsExactly(2, 2);
    stack.notice(new Event.BrickUp(a, true));
    assertThat(List.of(lookUps(), lookUps())).containsExactly(2, 0);
  }

  @Test
  void aGraphSwitchEmptiesTheCachesAndWaitsForTheNewBrick() {
    stack.configure(blueprint(MORTAR), List.of(a, b));
    assertThat(List.of(lookUps(), lookUps())).containsExactly(2, 2);
    stack.notice(new Event.BrickUp(b, false));
    assertThat(List.of(lookUps(), lookUps())).containsExactly(2, 0);
  }

  @Test
  void theSameVolfileAgainChangesNothing() {
    stack.configure(blueprint(MORTAR), List.of(a));
    assertThat(lookUps()).isZero();
  }

  @Test
  void whatIsCachedJustAfterInvalidationComesOnIsDroppedOnce() {
    stack.configure(
        blueprint(Map.of(Keys.INTEREST_SECONDS, "0", Keys.RECALL_SECONDS, "60")), List.of(a));
    stack.configure(blueprint(MORTAR), List.of(a));
    lookUps();
    for (int expected : List.of(0, 2, 0)) {
      volume.advance(Duration.ofSeconds(3));
      stack.settle();
      assertThat(lookUps()).isEqualTo(expected);
    }
  }

  @Test
  void onlyStockBricksAreToldWhichXattrsToReport() {
    assertThat(volume.during(() -> stack.notice(new Event.BrickUp(a, true)))).isEmpty();
    stack.configure(blueprint(Map.of("cache-invalidation", "on")), List.of(a));
    assertThat(volume.received.getLast().xdata().keys()).contains("security.capability");
  }

  @Test
  void aClosedStackAnswersNothingFromItsCaches() {
    stack.close();
    assertThat(lookUp(PRESENT).errno()).isEqualTo(Errno.ENOTCONN);
    assertThat(lookUp(MISSING).errno()).isEqualTo(Errno.ENOTCONN);
  }

  /** How many of two lookups reach the volume. */
  private int lookUps() {
    return volume.during(() -> List.of(PRESENT, MISSING).forEach(this::lookUp)).size();
  }

  private Reply lookUp(Name name) {
    return stack.call(FakeVolume.as(0, new Fop.Lookup(name, Gfid.NONE)));
  }

  private static Blueprint blueprint(Map<String, String> top) {
    return new Blueprint(
        List.of(
            new Translator("top", "debug/io-stats", top, List.of()),
            new Translator(
                "md", "performance/md-cache", Map.of("md-cache-timeout", "600"), List.of()),
            new Translator(
                "nl", "performance/nl-cache", Map.of("nl-cache-timeout", "600"), List.of())),
        List.of(),
        Set.of());
  }
}
