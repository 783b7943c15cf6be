package io.mortar.agent.catchup;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.catchup.View.Trust;
import io.mortar.agent.stack.StateRecord;
import io.mortar.protocol.Bytes;
import java.util.List;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class RulingTest {
  private static final Ruling WAIT = new Ruling.Wait();
  private static final Ruling AGREED = new Ruling.Agreed();

  private static View view(Trust trust, int descriptors, String... locks) {
    return new View(
        trust,
        descriptors,
        false,
        Stream.of(locks).map(lock -> new StateRecord(2, Bytes.utf8(lock))).toList());
  }

  private static View own(int descriptors, String... locks) {
    return view(Trust.UNSURE, descriptors, locks);
  }

  private static Ruling connected(View own, View... others) {
    return Ruling.on(new Ruling.Evidence(own, List.of(others), true, true, false, false, false));
  }

  private static Ruling starting(boolean blank, View own, View... others) {
    return Ruling.on(
        new Ruling.Evidence(own, List.of(others), others.length == 2, false, false, true, blank));
  }

  @Test
  void takesWhatWasLockedAndDropsWhatWasFreedWhileItWasAway() {
    View locked = view(Trust.SURE, 1, "new");
    View freed = view(Trust.SURE, 1);
    assertThat(starting(false, own(0), locked, own(0))).isEqualTo(new Ruling.Take(locked));
    assertThat(starting(false, own(0, "old"), freed)).isEqualTo(new Ruling.Take(freed));
  }

  @Test
  void goesOnFollowingWhileTheClientsUnlockWouldPassItBy() {
    assertThat(connected(own(0, "a"), view(Trust.SURE, 1, "a"))).isEqualTo(WAIT);
    assertThat(connected(own(1, "a"), view(Trust.SURE, 1, "a"))).isEqualTo(AGREED);
    assertThat(connected(own(1), new View(Trust.SURE, 1, true, List.of()))).isEqualTo(WAIT);
  }

  @Test
  void doesNotUndoACallThatIsOnItsWayToTheOthers() {
    var evidence =
        new Ruling.Evidence(
            own(1, "a"), List.of(view(Trust.SURE, 1)), true, true, true, false, false);
    assertThat(Ruling.on(evidence)).isEqualTo(WAIT);
  }

  @Test
  void doesNotBelieveABrickThatLacksTheDescriptor() {
    assertThat(connected(own(1, "a"), view(Trust.SURE, 0))).isEqualTo(WAIT);
  }

  @Test
  void forgetsAClientOnlyIfNoBrickKnowsIt() {
    assertThat(starting(false, own(0, "a"), View.ABSENT, View.ABSENT))
        .isEqualTo(new Ruling.Take(View.ABSENT));
    assertThat(starting(false, own(0, "a"), View.ABSENT)).isEqualTo(WAIT);
    assertThat(connected(own(1, "a"), View.ABSENT, View.ABSENT)).isEqualTo(WAIT);
  }

  @Test
  void whenAllStartTogetherOnlyABlankBrickTakesTheWordOfAMinority() {
    assertThat(starting(true, own(0), own(0, "a"), own(0))).isEqualTo(new Ruling.Take(own(0, "a")));
    assertThat(starting(false, own(0), own(0, "a"), own(0))).isEqualTo(WAIT);
    assertThat(connected(own(1), own(1, "a"), own(1))).isEqualTo(AGREED);
  }

  @Property(seed = "7", tries = 300)
  void dropsNothingOnTheWordOfUnsureBricks(
      @ForAll boolean connected,
      @ForAll boolean firstLook,
      @ForAll boolean blank,
      @ForAll @IntRange(max = 2) int descriptors,
      @ForAll boolean othersHold) {
    View other = othersHold ? own(descriptors, "b") : own(descriptors);
    assertThat(
            Ruling.on(
                new Ruling.Evidence(
                    own(1, "a"), List.of(other, other), true, connected, false, firstLook, blank)))
        .isEqualTo(WAIT);
  }
}
