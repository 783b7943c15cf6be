package io.mortar.agent.lock;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.FakeBrick;
import io.mortar.protocol.Bytes;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class LockTreeTest {
  @Property(tries = 20, seed = "4")
  void aDeepTreeFindsWhatAScanFindsAndStaysBalanced(@ForAll long seed) {
    var random = new Random(seed);
    var table = new LockTable(LockRig.FILE, LockTable.Domain.POSIX);
    Client client = new FakeBrick().connect("a").client();
    List<Owner> owners =
        Stream.of("x", "y", "z").map(id -> table.owner(client, null, Bytes.utf8(id))).toList();
    var tree = new LockTree();
    List<Lock> all = new ArrayList<>();

    for (int step = 0; step < 2000; step++) {
      Owner owner = owners.get(Math.max(0, random.nextInt(10) - 7));
      Range range = Range.of(random.nextInt(5000), 1 + random.nextInt(1 << random.nextInt(9)));
      var lock = new Lock(owner, range, true, Lock.Origin.NONE, step);
      long before = random.nextInt(step + 1);
      boolean backwards = random.nextBoolean();
      Optional<Lock> expected =
          all.stream()
              .filter(
                  each ->
                      each.owner != owner && each.sequence < before && each.range().overlaps(range))
              .min(backwards ? Lock.BY_POSITION.reversed() : Lock.BY_POSITION);
      assertThat(tree.find(new LockTree.Search(lock, before, backwards, _ -> true)))
          .isSameAs(expected.orElse(null));

      tree.add(lock);
      all.add(lock);
      if (random.nextBoolean()) {
        tree.remove(all.remove(random.nextInt(all.size())));
      }
    }

    assertThat(all).allMatch(node -> Math.abs(depth(node.left) - depth(node.right)) <= 1);
  }

  private static int depth(Lock node) {
    return node == null ? 0 : 1 + Math.max(depth(node.left), depth(node.right));
  }
}
