package io.mortar.agent.upcall;

import static io.mortar.agent.upcall.UpcallRig.DIRECTORY;
import static io.mortar.agent.upcall.UpcallRig.FILE;
import static io.mortar.agent.upcall.UpcallRig.call;
import static io.mortar.agent.upcall.UpcallRig.iatt;
import static io.mortar.protocol.fop.Callback.Invalidation.DROP_ATTRIBUTES;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.FakeBrick;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.BrickCounters;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback.Invalidation;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class DeliveryTest {
  private final UpcallRig rig = new UpcallRig();

  @Test
  void noticesAboutAFileMergeUnderANewTransaction() {
    rig.stat(rig.watcher, FILE);
    Gfid given = new Gfid(4, 2);
    Iatt grown = iatt(10, FILE.mode(), 1, 999);
    rig.setxattr(FILE, "user.a", "v");
    rig.run(
        call(
            rig.actor,
            new Fop.Truncate(FILE.gfid(), 1, 999),
            Dict.EMPTY.with(Keys.TRANSACTION, given.bytes())),
        Reply.of(UpcallRig.changed(grown)));

    List<Invalidation> told = rig.told();
    assertThat(told).extracting(Invalidation::flags).containsExactly(0x418);
    assertThat(told.getFirst().attributes()).isEqualTo(grown);
    assertThat(told.getFirst().xdata().text("user.a")).isEqualTo("v");
    assertThat(told.getFirst().xdata().gfid(Keys.TRANSACTION)).isNotIn(given, Gfid.NONE);
    assertThat(rig.brick.events)
        .extracting(FakeBrick.Event::detail)
        .containsExactly("size,times,xattr");
  }

  @Test
  void xattrsThatOneNoticeCannotCarryAreDropped() {
    rig.stat(rig.watcher, FILE, DIRECTORY);
    rig.setxattr(DIRECTORY, "user.large", "v".repeat(5000));
    rig.setxattr(FILE, "user.a", "v");
    rig.run(
        call(rig.actor, new Fop.Removexattr(FILE.gfid(), 1, "user.b")),
        UpcallRig.withPostStat(Body.NONE, FILE));

    assertThat(rig.told())
        .hasSize(2)
        .allMatch(
            event -> (event.flags() & DROP_ATTRIBUTES) != 0 && event.xdata().keys().size() == 1);
  }

  @Test
  void aFrozenClientDelaysNobodyAndLearnsOfEveryFileWhenItReadsAgain() {
    var lively = rig.brick.connect("lively");
    Iatt[] files =
        IntStream.range(0, 1000)
            .mapToObj(i -> iatt(100 + i, FILE.mode(), 1, 0))
            .toArray(Iatt[]::new);
    rig.stat(rig.watcher, files);
    rig.stat(lively, files);
    rig.watcher.writable = false;
    for (Iatt file : files) {
      rig.truncate(file);
      assertThat(rig.told(lively)).extracting(Invalidation::attributes).containsExactly(file);
    }
    rig.brick.advance(Duration.ofMinutes(5));
    assertThat(rig.told()).isEmpty();
    assertThat(rig.layer.warnings()).singleElement().asString().contains("watcher");

    rig.watcher.writable = true;
    rig.layer.sessionWritable(rig.watcher);

    List<Invalidation> told = rig.told();
    assertThat(told)
        .extracting(Invalidation::file)
        .isEqualTo(Stream.of(files).map(Iatt::gfid).toList());
    assertThat(told.subList(100, 1000))
        .extracting(Invalidation::flags)
        .containsOnly(Notice.EVERYTHING);
    assertThat(rig.watcher.client().count(Client.Counter.UPCALLS_SENT)).isEqualTo(1000);
    assertThat(rig.watcher.client().count(Client.Counter.UPCALLS_DROPPED)).isEqualTo(900);
    assertThat(rig.brick.meter().totals())
        .isEqualTo(new BrickCounters.Totals(0, 0, 0, 2000, 900, 0, 0));
    assertThat(rig.watcher.disconnected).isFalse();
    assertThat(rig.layer.warnings()).isEmpty();
  }

  @Test
  void aLayoutThatOverflowedStillForcesALookup() {
    rig.configure("on", 0);
    rig.stat(rig.watcher, DIRECTORY);

    rig.setxattr(DIRECTORY, Keys.LAYOUT, "ranges");

    assertThat(rig.told())
        .extracting(Invalidation::flags)
        .containsExactly(Invalidation.FORCE_LOOKUP, Notice.EVERYTHING);
  }

  @Test
  void noticesWaitForAnAwayClientAndGoToItsNewestGraph() {
    rig.stat(rig.watcher, FILE);
    rig.brick.clients().detach(rig.watcher);
    rig.layer.sessionEnded(rig.watcher);
    rig.truncate(FILE);
    rig.brick.advance(Duration.ZERO);

    var older = rig.brick.connect("watcher", 0);
    var newer = rig.brick.connect("watcher", 2);
    rig.layer.sessionStarted(older);

    assertThat(rig.told(newer)).hasSize(1);
    assertThat(rig.told(older)).isEmpty();
  }

  @Test
  void aClientThatComesBackAfterItWasGoneStartsAfresh() {
    rig.stat(rig.watcher, FILE);
    rig.truncate(FILE);
    rig.brick.clients().detach(rig.watcher);
    rig.brick.clients().remove(rig.watcher.client());
    assertThat(rig.layer.clientGone(rig.watcher.client())).isDone();

    var again = rig.brick.connect("watcher");
    rig.layer.sessionStarted(again);
    rig.truncate(FILE);

    assertThat(rig.told(again)).isEmpty();
    assertThat(rig.layer.export(FILE.gfid())).hasSize(1);
  }

  /** The watcher caches sizes as md-cache does, while fops finish in any order and it freezes. */
  @Property(tries = 300, seed = "3")
  void noCacheIsLeftStale(@ForAll long seed) {
    var random = new Random(seed);
    var run = new UpcallRig();
    run.configure("on", 2);
    Map<Gfid, Iatt> disk = new HashMap<>();
    Map<Gfid, Iatt> cache = new HashMap<>();
    List<Runnable> inFlight = new ArrayList<>();
    Runnable receive =
        () -> {
          for (Invalidation event : run.told()) {
            cache.compute(
                event.file(),
                (_, _) -> (event.flags() & DROP_ATTRIBUTES) != 0 ? null : event.attributes());
          }
        };
    for (int step = 0; step < 60; step++) {
      Iatt file = iatt(random.nextInt(5), FILE.mode(), 1, step);
      switch (random.nextInt(6)) {
        case 0 -> {
          Consumer<Reply> done = run.beginTruncate(file);
          disk.put(file.gfid(), file);
          inFlight.add(() -> done.accept(Reply.of(UpcallRig.changed(file))));
        }
        case 1 -> {
          Consumer<Reply> done = run.begin(call(run.watcher, new Fop.Stat(file.gfid(), 1)));
          Iatt seen = disk.computeIfAbsent(file.gfid(), _ -> file);
          inFlight.add(
              () -> {
                done.accept(Reply.of(new Body.Attributes(seen)));
                cache.put(seen.gfid(), seen);
              });
        }
        case 2 -> {
          run.watcher.writable = random.nextBoolean();
          run.layer.sessionWritable(run.watcher);
          receive.run();
        }
        default -> {
          if (!inFlight.isEmpty()) {
            inFlight.remove(random.nextInt(inFlight.size())).run();
          }
        }
      }
    }
    inFlight.forEach(Runnable::run);
    run.watcher.writable = true;
    run.layer.sessionWritable(run.watcher);
    receive.run();

    cache.forEach((file, cached) -> assertThat(cached).isEqualTo(disk.get(file)));
  }
}
