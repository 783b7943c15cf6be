package io.mortar.client.internal.distribute;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.Layout;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.assertj.core.data.Offset;

class SharesTest {
  @Property(seed = "1", tries = 200)
  void everyHashHasOneBrickAndSharesFollowCapacity(@ForAll Random random) {
    Map<String, Long> capacities = new HashMap<>();
    for (int left = random.nextInt(1, 40); left > 0; left--) {
      capacities.put("brick-" + left, 1L << random.nextInt(55));
    }
    double total = capacities.values().stream().mapToLong(Long::longValue).sum();

    Layout layout = Shares.divide(new Gfid(random.nextLong(), random.nextLong()), capacities);

    assertThat(layout.isWhole()).isTrue();
    layout
        .ranges()
        .forEach(
            (brick, range) ->
                assertThat((range.last() - range.first()) / (double) HashRange.HASH_MAX)
                    .isCloseTo(capacities.get(brick) / total, Offset.offset(1e-6)));
  }
}
