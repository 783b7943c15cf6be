package io.mortar.protocol.afr;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Dict;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

class VerdictTest {
  private static final Replicas THREE =
      new Replicas("v-replicate-0", List.of("a", "b", "c"), false);
  private static final Replicas ARBITRATED =
      new Replicas("v-replicate-0", List.of("a", "b", "c"), true);

  private static Changelog blaming(Aspect aspect, Integer... replicas) {
    return Changelog.clean(3).plusBlame(List.of(replicas), Counters.of(aspect, 1));
  }

  /** Each write reaches the replicas of its bit mask, which blame the others. */
  @Property(seed = "7", tries = 500)
  void sourcesAreExactlyTheReplicasThatHaveEveryWrite(
      @ForAll @Size(max = 4) List<@IntRange(min = 1, max = 7) Integer> writes,
      @ForAll Aspect aspect) {
    Map<Integer, Changelog> logs = new HashMap<>();
    THREE.replicas().forEach(replica -> logs.put(replica, Changelog.clean(3)));
    List<Integer> complete = new ArrayList<>(THREE.replicas());
    for (int reached : writes) {
      List<Integer> missed =
          THREE.replicas().stream().filter(r -> (reached & (1 << r)) == 0).toList();
      logs.replaceAll(
          (r, log) -> missed.contains(r) ? log : log.plusBlame(missed, Counters.of(aspect, 1)));
      complete.removeAll(missed);
    }
    Verdict verdict = Verdict.of(THREE, aspect, logs);
    assertThat(verdict.sources()).isEqualTo(complete);
    assertThat(verdict.state() == Verdict.State.SPLIT_BRAIN).isEqualTo(complete.isEmpty());
    assertThat(verdict.needsHeal()).isEqualTo(complete.size() < 3);
  }

  @Property(seed = "7", tries = 500)
  void anArbiterIsNeverASourceOfDataAndNoSourceIsASink(
      @ForAll @Size(9) List<@IntRange(max = 2) Integer> counts) {
    Map<Integer, Changelog> logs = new HashMap<>();
    for (int replica : THREE.replicas()) {
      List<Counters> row =
          counts.subList(3 * replica, 3 * replica + 3).stream()
              .map(n -> Counters.of(Aspect.DATA, n))
              .toList();
      logs.put(replica, new Changelog(Counters.ZERO, row));
    }
    Verdict verdict = Verdict.of(ARBITRATED, Aspect.DATA, logs);
    assertThat(verdict.sources()).doesNotContain(2).noneMatch(verdict.sinks()::contains);
    assertThat(Verdict.of(ARBITRATED, Aspect.METADATA, logs).needsHeal()).isFalse();
  }

  @Property(seed = "7", tries = 100)
  void undoingClearsOneAspectOfTheNamedReplicas(@ForAll int data, @ForAll int entry) {
    var counters = new Counters(data, 0, entry);
    Changelog log =
        THREE.read(
            THREE.write(Changelog.clean(3).plusDirty(counters).plusBlame(List.of(1, 2), counters)));
    Changelog change = log.undoing(Aspect.DATA, List.of(1));
    assertThat(log.dirty().plus(change.dirty())).isEqualTo(Counters.of(Aspect.ENTRY, entry));
    assertThat(counters.plus(change.pending().get(1))).isEqualTo(Counters.of(Aspect.ENTRY, entry));
    assertThat(change.pending().get(2)).isEqualTo(Counters.ZERO);
  }

  @Test
  void anArbiterThatBlamesTheOnlyDataBrickInReachLeavesNoSource() {
    var logs = Map.of(0, Changelog.clean(3), 2, blaming(Aspect.DATA, 0));
    assertThat(Verdict.of(ARBITRATED, Aspect.DATA, logs).state())
        .isEqualTo(Verdict.State.NO_SOURCE);
  }

  @Test
  void aChangeThatWasInterruptedOrFailedEverywhereBlamesNobody() {
    Changelog failed = blaming(Aspect.DATA, 0, 1, 2);
    Changelog begun = Changelog.clean(3).plusDirty(Counters.of(Aspect.DATA, 1));
    for (Changelog log : List.of(failed, begun)) {
      assertThat(Verdict.of(THREE, Aspect.DATA, Map.of(0, log, 1, log, 2, Changelog.clean(3))))
          .isEqualTo(new Verdict(Verdict.State.DIRTY, List.of(0, 1, 2), List.of(), true));
    }
  }

  @Test
  void aReplicaThatBlamesOnlyItselfIsASink() {
    var logs = Map.of(0, blaming(Aspect.METADATA, 0), 1, Changelog.clean(3), 2, Changelog.clean(3));
    assertThat(Verdict.of(THREE, Aspect.METADATA, logs).sinks()).containsExactly(0);
  }

  @Test
  void countersAreBigEndianInTheOrderDataMetadataEntry() {
    Dict xattrs = THREE.write(Changelog.clean(3).plusBlame(List.of(1), new Counters(1, 2, -1)));
    assertThat(xattrs.bytes("trusted.afr.b"))
        .extracting(Bytes::hex)
        .isEqualTo("0000000100000002ffffffff");
  }
}
