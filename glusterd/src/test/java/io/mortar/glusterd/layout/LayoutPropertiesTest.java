package io.mortar.glusterd.layout;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.Layout;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class LayoutPropertiesTest {
  private static Shares shares(Random random, int count) {
    return new Shares(
        IntStream.range(0, count)
            .boxed()
            .collect(Collectors.toMap(n -> "v-client-" + n, _ -> 1L << random.nextInt(30, 44))));
  }

  private static List<String> some(Random random, Shares shares, int count) {
    List<String> names = new ArrayList<>(shares.weights().keySet());
    Collections.shuffle(names, random);
    return names.subList(0, Math.min(count, names.size()));
  }

  private static Gfid gfid(Random random) {
    return new Gfid(random.nextLong(), random.nextLong());
  }

  private static Layout laidOut(List<String> order, Shares shares) {
    Map<String, Long> sizes = new LinkedHashMap<>();
    order.forEach(name -> sizes.put(name, shares.among(order).sizes().get(name)));
    return Ranges.endToEnd(sizes);
  }

  private static long kept(Layout old, Layout planned) {
    return planned.ranges().entrySet().stream()
        .mapToLong(
            e ->
                Ranges.overlap(
                    old.ranges().get(e.getKey()),
                    e.getValue().first(),
                    Ranges.sizeOf(planned, e.getKey())))
        .sum();
  }

  private static Stream<List<String>> orders(List<String> names) {
    return names.isEmpty()
        ? Stream.of(List.of())
        : names.stream()
            .flatMap(
                first ->
                    orders(names.stream().filter(name -> !name.equals(first)).toList())
                        .map(rest -> Stream.concat(Stream.of(first), rest.stream()).toList()));
  }

  @Property(seed = "1", tries = 200)
  void aBalanceIsWholeWeightedAndFinal(
      @ForAll long seed, @ForAll @IntRange(min = 1, max = 40) int count) {
    var random = new Random(seed);
    Shares shares = shares(random, count);
    Map<String, HashRange> old =
        new HashMap<>(
            laidOut(some(random, shares, 1 + random.nextInt(count)), shares(random, count))
                .ranges());
    if (random.nextBoolean()) {
      old.remove("v-client-0");
    }

    Layout planned = Balance.plan(new Layout(old), shares, gfid(random));

    assertThat(planned.isWhole()).isTrue();
    double total = shares.weights().values().stream().mapToDouble(weight -> weight).sum();
    shares
        .weights()
        .forEach(
            (name, weight) ->
                assertThat((double) Ranges.sizeOf(planned, name))
                    .isCloseTo(Shares.HASHES * (weight / total), withinPercentage(1.1)));
    assertThat(Balance.plan(planned, shares, gfid(random))).isSameAs(planned);
  }

  @Property(seed = "2", tries = 60)
  void noOrderKeepsMoreHashesThanABalance(
      @ForAll long seed, @ForAll @IntRange(min = 2, max = 5) int count) {
    var random = new Random(seed);
    Shares shares = shares(random, count);
    Layout old = laidOut(some(random, shares, 1 + random.nextInt(count)), shares(random, count));

    long best =
        orders(List.copyOf(shares.weights().keySet()))
            .mapToLong(order -> kept(old, laidOut(order, shares)))
            .max()
            .orElseThrow();

    assertThat(kept(old, Balance.plan(old, shares, gfid(random)))).isGreaterThanOrEqualTo(best);
  }

  @Property(seed = "3", tries = 300)
  void aDrainTakesNoHashFromABrickThatStays(
      @ForAll long seed, @ForAll @IntRange(min = 2, max = 20) int count) {
    var random = new Random(seed);
    Shares all = shares(random, count);
    Layout old = laidOut(some(random, all, 1 + random.nextInt(count)), all);
    Shares staying = all.among(some(random, all, 1 + random.nextInt(count - 1)));

    Layout planned = Drain.plan(old, staying, gfid(random));

    assertThat(planned.isWhole()).isTrue();
    assertThat(staying.weights().keySet()).containsAll(Ranges.owners(planned));
    assertThat(kept(old, planned))
        .isEqualTo(
            staying.weights().keySet().stream().mapToLong(name -> Ranges.sizeOf(old, name)).sum());
    assertThat(Drain.plan(planned, staying, gfid(random))).isSameAs(planned);
  }

  @Test
  void aNewBrickTakesOverTheRangeOfTheOneThatItReplaces() {
    var shares = new Shares(Map.of("a", 1L, "b", 1L, "c", 1L, "new", 1L));
    Layout old = laidOut(List.of("a", "b", "c"), shares);

    Layout planned = Drain.plan(old, shares.among(List.of("a", "c", "new")), Gfid.ROOT);

    assertThat(Ranges.sizeOf(planned, "new"))
        .isCloseTo(Ranges.sizeOf(old, "b"), withinPercentage(1));
  }

  @Test
  void hardLinkedFilesSpreadByWeightAndMoveOnlyToANewBrick() {
    var random = new Random(4);
    var grown = new Shares(Map.of("a", 1L, "b", 1L, "new", 2L));
    List<Gfid> files = Stream.generate(() -> gfid(random)).limit(4000).toList();

    assertThat(files)
        .allSatisfy(
            file ->
                assertThat(grown.homeOf(file))
                    .isIn("new", grown.among(List.of("a", "b")).homeOf(file)));
    assertThat(files.stream().filter(file -> grown.homeOf(file).equals("new")).count())
        .isBetween(1850L, 2150L);
  }
}
