package io.mortar.client.internal.cache.names;

import static io.mortar.client.internal.cache.FakeVolume.STRANGER;
import static io.mortar.client.internal.cache.FakeVolume.as;
import static io.mortar.client.internal.cache.FakeVolume.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.internal.cache.FakeVolume;
import io.mortar.client.internal.cache.GrantLayer;
import io.mortar.client.internal.cache.Grants;
import io.mortar.client.internal.cache.Usage;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NameLayerTest {
  private static final int LIMIT = 1 << 20;
  private static final Duration TIMEOUT = Duration.ofSeconds(600);
  private static final Gfid ROOT = Gfid.ROOT;
  private static final LeaseId ID = new LeaseId(1, 1);

  private final FakeVolume bricks = new FakeVolume();
  private final Grants grants = new Grants();
  private final NameLayer layer = new NameLayer(bricks, grants, () -> bricks.nowNanos);
  private final Layer top = new GrantLayer(layer, grants);

  @BeforeEach
  void turnOn() {
    grants.purgedAfter(Duration.ofSeconds(60));
    layer.configure(options(true, true, LIMIT));
  }

  @Test
  void aMissIsRememberedUntilItsTimeIsUp() {
    assertThat(exists("a")).isFalse();
    bricks.advance(TIMEOUT.minusSeconds(1));
    assertThat(bricks.during(() -> exists("a"))).isEmpty();
    assertThat(bricks.during(() -> exists("b"))).hasSize(1);
    assertThat(layer.usage()).extracting(Usage::hits, Usage::misses).containsExactly(1L, 2L);

    bricks.advance(Duration.ofSeconds(1));
    layer.expire();
    assertThat(layer.usage().bytes()).isZero();
    assertThat(bricks.during(() -> exists("a"))).hasSize(1);
  }

  @Test
  void theTimeoutRunsFromTheRequest() {
    bricks.beforeNextReply(() -> bricks.advance(TIMEOUT));
    exists("a");
    assertThat(bricks.during(() -> exists("a"))).hasSize(1);
  }

  @Test
  void aMadeDirectoryIsKnownInFull() {
    Gfid made = send(new Fop.Mkdir(name(ROOT, "d"), 0, 0)).expect(Body.Entry.class).file().gfid();
    send(new Fop.Create(name(made, "Straße"), 0, 0, 0));
    bricks.received.clear();

    assertThat(send(lookup(made, "other")).errno()).isEqualTo(Errno.ENOENT);
    assertThat(realName(made, "STRAßE")).isEqualTo("Straße");
    assertThat(realName(made, "STRASSE")).isNull();
    assertThat(bricks.received).isEmpty();
  }

  @Test
  void aPartialListFindsNamesButDeniesNone() {
    create("Report");
    assertThat(bricks.during(() -> realName(ROOT, "Report"))).isEmpty();
    assertThat(bricks.during(() -> realName(ROOT, "other"))).hasSize(1);
    assertThat(bricks.during(() -> realName(ROOT, "report")))
        .as("the exact name may exist")
        .hasSize(1);
    assertThat(bricks.during(() -> exists("report"))).hasSize(1);
    assertThat(bricks.during(() -> assertThat(realName(ROOT, "report")).isEqualTo("Report")))
        .isEmpty();
  }

  @Test
  void eachListCanBeOff() {
    layer.configure(options(true, false, LIMIT));
    list();
    assertThat(bricks.during(() -> exists("a"))).hasSize(1);
    assertThat(bricks.during(() -> exists("a"))).isEmpty();

    layer.configure(options(false, true, LIMIT));
    exists("a");
    assertThat(bricks.during(() -> exists("a"))).hasSize(1);
    list();
    assertThat(bricks.during(() -> exists("a"))).isEmpty();
  }

  @Test
  void anInvalidationThatOvertakesAReplyLeavesNothingStale() {
    bricks.beforeNextReply(() -> otherCreates("a"));
    assertThat(exists("a")).isFalse();
    assertThat(exists("a")).isTrue();

    bricks.beforeNextReply(() -> otherCreates("b"));
    list();
    assertThat(exists("b")).isTrue();
  }

  @Test
  void norDoesAnOwnCreateOrARestart() {
    bricks.beforeNextReply(() -> create("a"));
    assertThat(exists("a")).isFalse();
    assertThat(exists("a")).isTrue();

    bricks.beforeNextReply(() -> create("b"));
    list();
    assertThat(exists("b")).isTrue();

    bricks.beforeNextReply(
        () -> {
          bricks.add(name(ROOT, "c"), false);
          turnOn();
        });
    list();
    assertThat(exists("c")).isTrue();
  }

  @Test
  void overlappingCreatesOfDifferentNamesKeepTheListFull() {
    list();
    bricks.beforeNextReply(() -> create("b"));
    create("a");
    assertThat(bricks.during(() -> exists("c"))).isEmpty();
  }

  @Test
  void aRefusedCreateCorrectsTheCache() {
    exists("a");
    bricks.add(name(ROOT, "a"), false);
    assertThat(create("a").errno()).isEqualTo(Errno.EEXIST);
    assertThat(exists("a")).isTrue();
  }

  @Test
  void withoutInvalidationACreateLooksAgain() {
    layer.configure(new NameOptions(true, true, LIMIT, TIMEOUT.toNanos(), false));
    exists("a");
    bricks.add(name(ROOT, "a"), false);
    assertThat(bricks.during(() -> assertThat(create("a").errno()).isEqualTo(Errno.EEXIST)))
        .containsExactly(lookup(ROOT, "a"));
  }

  @Test
  void aRenameBetweenTwoLinksOfAFileKeepsBoth() {
    bricks.names.put(name(ROOT, "b"), bricks.add(name(ROOT, "a"), false));
    list();
    send(new Fop.Rename(name(ROOT, "a"), name(ROOT, "b")));
    assertThat(exists("a")).isTrue();
  }

  @Test
  void eachUserNeedsPermissionToSearch() {
    list();
    Call stranger = as(STRANGER, lookup(ROOT, "a"));
    assertThat(bricks.during(() -> top.call(stranger)))
        .singleElement()
        .isInstanceOf(Fop.Access.class);
    assertThat(bricks.during(() -> top.call(stranger))).isEmpty();

    bricks.closed.add(ROOT);
    send(new Fop.Setattr(ROOT, Fop.NO_FD, Iatt.NONE, Fop.Setattr.MODE));
    exists("a");
    assertThat(top.call(stranger).errno()).isEqualTo(Errno.EACCES);
  }

  @Test
  void aLeaseStartsAndEndsWithAnEmptyCache() {
    list();
    bricks.add(name(ROOT, "reported-late"), false);
    lease(LeaseSpec.Command.SET);
    assertThat(exists("reported-late")).isTrue();

    list();
    bricks.beforeNextReply(
        () -> {
          bricks.add(name(ROOT, "breaker"), false);
          assertThat(exists("breaker")).isTrue();
        });
    lease(LeaseSpec.Command.UNLOCK);
    assertThat(bricks.names).containsKey(name(ROOT, "breaker"));
  }

  @Test
  void nothingIsCachedUnderALeaseThatMayHaveBeenPurged() {
    lease(LeaseSpec.Command.SET);
    exists("a");
    assertThat(bricks.during(() -> exists("a"))).isEmpty();
    bricks.advance(Duration.ofSeconds(55));
    assertThat(bricks.during(() -> exists("a"))).as("a recall may have gone unheard").hasSize(1);

    Event recall = FakeVolume.recall(ROOT, LeaseType.NONE);
    grants.notice(recall);
    layer.notice(recall);
    exists("a");
    assertThat(bricks.during(() -> exists("a"))).hasSize(1);
  }

  @Test
  void aListingPastTheLimitIsNotKept() {
    layer.configure(options(true, true, 8192));
    IntStream.range(0, 100).forEach(n -> bricks.add(name(ROOT, "f" + n), false));
    list();
    assertThat(layer.usage().bytes()).isLessThanOrEqualTo(8192);
    assertThat(exists("f99")).isTrue();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 100_000})
  void aMillionMissesStayWithinTheLimitOnTheHeapToo(int directories) {
    int limit = 10 << 20;
    long before = usedHeap();
    var cache = new NameLayer(_ -> Reply.error(Errno.ENOENT), grants, () -> 0);
    cache.configure(options(true, true, limit));
    long most = 0;
    for (int n = 0; n < 1_000_000; n++) {
      cache.call(as(0, lookup(new Gfid(1, n % directories), "missing-" + n)));
      most = Math.max(most, cache.usage().bytes());
    }
    assertThat(most).isBetween(limit * 9L / 10, (long) limit);
    assertThat(usedHeap() - before).isLessThan(limit);
    cache.call(as(0, lookup(new Gfid(1, 999_999 % directories), "missing-999999")));
    assertThat(cache.usage())
        .extracting(Usage::hits, Usage::misses)
        .containsExactly(1L, 1_000_000L);
  }

  /** Each reply may be overtaken by another step, which may be overtaken in turn. */
  @Test
  void itAgreesWithTheBricksWhateverOverlaps() {
    for (int seed = 0; seed < 200; seed++) {
      var random = new Random(seed);
      layer.configure(options(seed % 3 > 0, seed % 4 > 0, seed % 2 == 0 ? LIMIT : 2800));
      for (int step = 0; step < 50; step++) {
        step(random);
        bricks.beforeNextReply(() -> {});
        String text = anyName(random);
        List<String> spellings =
            bricks.names.keySet().stream()
                .map(name -> name.name().utf8())
                .filter(text::equalsIgnoreCase)
                .toList();
        assertThat(exists(text)).as("seed %d", seed).isEqualTo(spellings.contains(text));
        String real = realName(ROOT, text);
        assertThat(real == null ? spellings.isEmpty() : spellings.contains(real))
            .as("seed %d", seed)
            .isTrue();
        assertThat(text.equals(real))
            .as("the exact spelling wins")
            .isEqualTo(spellings.contains(text));
      }
    }
  }

  private void step(Random random) {
    if (random.nextInt(3) == 0) {
      bricks.beforeNextReply(() -> step(random));
    }
    Name name = name(ROOT, anyName(random));
    Fop fop =
        switch (random.nextInt(6)) {
          case 0 -> new Fop.Create(name, 0, 0, 0);
          case 1 -> new Fop.Unlink(name, 0);
          case 2 -> new Fop.Rename(name, name(ROOT, anyName(random)));
          case 3 -> new Fop.Lookup(name, Gfid.NONE);
          default -> new Fop.Readdir(ROOT, Fop.NO_FD, 0, 0, true);
        };
    if (random.nextInt(5) > 0) {
      send(fop);
    } else if (bricks.call(as(0, fop)).ok()) {
      layer.notice(FakeVolume.change(ROOT));
    }
  }

  private static String anyName(Random random) {
    return List.of("a", "A", "éb", "ÉB", "Éb", "c").get(random.nextInt(6));
  }

  private static long usedHeap() {
    var memory = ManagementFactory.getMemoryMXBean();
    memory.gc();
    return memory.getHeapMemoryUsage().getUsed();
  }

  private static NameOptions options(boolean negative, boolean positive, long limit) {
    return new NameOptions(negative, positive, limit, TIMEOUT.toNanos(), true);
  }

  private static Fop lookup(Gfid directory, String text) {
    return new Fop.Lookup(name(directory, text), Gfid.NONE);
  }

  private static Fop.Getxattr realNameOf(Gfid directory, String text) {
    return new Fop.Getxattr(
        directory, Fop.NO_FD, Keys.REAL_FILENAME_PREFIX + Bytes.utf8(text).latin1());
  }

  private Reply send(Fop fop) {
    return top.call(as(0, fop));
  }

  private boolean exists(String text) {
    return send(lookup(ROOT, text)).ok();
  }

  private @Nullable String realName(Gfid directory, String text) {
    Fop.Getxattr fop = realNameOf(directory, text);
    return send(fop).body() instanceof Body.Xattrs(Dict answer) ? answer.text(fop.name()) : null;
  }

  private Reply create(String text) {
    return send(new Fop.Create(name(ROOT, text), 0, 0, 0));
  }

  /** Also shows that the user may search. */
  private void list() {
    send(new Fop.Readdir(ROOT, Fop.NO_FD, 0, 0, true));
    send(new Fop.Access(ROOT, Fop.Access.EXECUTE));
  }

  private void lease(LeaseSpec.Command command) {
    send(FakeVolume.lease(ROOT, command, LeaseType.DIRECTORY, ID));
  }

  private void otherCreates(String text) {
    bricks.add(name(ROOT, text), false);
    layer.notice(FakeVolume.change(ROOT));
  }
}
