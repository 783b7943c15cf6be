package io.mortar.agent.migration;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.peer.Peer;
import io.mortar.agent.stack.FakeBrick;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrReader;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ForwardingTest {
  private static final Gfid FILE = new Gfid(7, 7);

  @Test
  void aMoveThatNobodyDependsOnReplacesWhatAnOutdatedJournalSaid() {
    var brick = new FakeBrick();
    var forwarding = new Forwarding(brick);
    forwarding.add(FILE, List.of(), peer("earlier"), Set.of(brick.connect("a").client()));
    var outdated = forwarding.export(FILE).getFirst();

    forwarding.add(FILE, List.of(), peer("later"), Set.of());

    assertThat(forwarding.target(FILE)).isEqualTo(peer("later"));
    var restarted = new Forwarding(brick);
    restarted.restore(FILE, new XdrReader(outdated));
    brick.journal.forEach(entry -> restarted.restore(FILE, new XdrReader(entry.record())));
    assertThat(restarted.target(FILE)).isNull();
  }

  private static Peer peer(String name) {
    return new Peer(name, name, name, 1, "/" + name);
  }
}
