package io.mortar.glusterd.namespace;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SetFopsTest {
  private static final List<Brick> REPLICAS =
      IntStream.range(0, 2)
          .mapToObj(n -> new Brick(n, UUID.randomUUID(), "h", "/b", "/b", 1))
          .toList();

  private final int[] dirty = new int[2];
  private final int[] changes = new int[2];

  private Reply change(Set<Integer> full) {
    return SetFops.underDirtyMark(
        REPLICAS,
        new Fop.Opendir(Gfid.ROOT),
        (some, fop) -> {
          Map<Brick, Reply> replies = new LinkedHashMap<>();
          some.forEach(brick -> replies.put(brick, serve(brick.number(), fop, full)));
          return replies;
        });
  }

  private Reply serve(int replica, Fop fop, Set<Integer> full) {
    if (fop instanceof Fop.Xattrop mark) {
      int step = Counters.decode(mark.xattrs().bytes(Changelog.DIRTY)).get(Aspect.METADATA);
      if (step > 0 && full.contains(replica)) {
        return Reply.error(Errno.ENOSPC);
      }
      dirty[replica] += step;
    } else {
      changes[replica]++;
    }
    return Reply.OK;
  }

  @Test
  void onlyAMarkThatWasMadeIsTakenBack() {
    assertThat(change(Set.of(1)).ok()).isTrue();
    assertThat(changes).containsExactly(1, 1);
    assertThat(dirty).containsExactly(0, 0);
  }

  @Test
  void nothingChangesWithoutAnyMark() {
    assertThat(change(Set.of(0, 1)).errno()).isEqualTo(Errno.ENOSPC);
    assertThat(changes).containsExactly(0, 0);
    assertThat(dirty).containsExactly(0, 0);
  }
}
