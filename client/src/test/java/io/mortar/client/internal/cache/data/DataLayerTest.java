package io.mortar.client.internal.cache.data;

import static io.mortar.client.internal.cache.FakeVolume.as;
import static io.mortar.protocol.fop.LeaseSpec.Command.SET;
import static io.mortar.protocol.fop.LeaseSpec.Command.UNLOCK;
import static io.mortar.protocol.fop.LeaseType.EXCLUSIVE;
import static io.mortar.protocol.fop.LeaseType.SHARED;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.internal.cache.FakeVolume;
import io.mortar.client.internal.cache.GrantLayer;
import io.mortar.client.internal.cache.Grants;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.LongFunction;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class DataLayerTest {
  private static final LeaseId ID = new LeaseId(1, 1);
  private static final Name NAME = FakeVolume.name(Gfid.ROOT, "file");
  private static final DataOptions OPTIONS = new DataOptions(400 << 10, 256 << 10);

  private final FakeVolume bricks = new FakeVolume();
  private final Grants grants = new Grants();
  private final List<Runnable> background = new ArrayList<>();
  private final DataLayer layer =
      new DataLayer(
          bricks, grants, () -> bricks.nowNanos, InstantSource.fixed(Instant.MAX), background::add);
  private final Layer top = new GrantLayer(layer, grants);
  private final Gfid file = bricks.add(NAME, false);
  private final long fd = open();

  @BeforeEach
  void turnOn() {
    grants.purgedAfter(Duration.ofSeconds(60));
    layer.configure(OPTIONS);
    store("stored");
  }

  @Test
  void onlyARereadUnderALeaseIsLocal() {
    read();
    assertThat(bricks.during(this::read)).hasSize(1);
    lease(SET, SHARED);
    read();
    assertThat(bricks.during(() -> assertThat(read()).isEqualTo("stored"))).isEmpty();

    lease(UNLOCK, SHARED);
    assertThat(layer.usage().bytes()).isZero();
    store("theirs");
    lease(SET, SHARED);
    assertThat(read()).isEqualTo("theirs");
  }

  @Test
  void bufferedWritesShowInReadsAndAttributes() {
    buffer();
    assertThat(read()).isEqualTo("stbuffered");
    assertThat(send(new Fop.Stat(file, fd)).expect(Body.Attributes.class).file())
        .extracting(Iatt::size, Iatt::mtime)
        .containsExactly(10L, Instant.MAX);
    assertThat(
            send(new Fop.Readdir(Gfid.ROOT, Fop.NO_FD, 0, 0, true))
                .expect(Body.Listing.class)
                .entries())
        .allMatch(entry -> entry.file().size() == 10);

    bricks.beforeNextReply(this::fsync);
    assertThat(send(new Fop.Lookup(NAME, Gfid.NONE)).expect(Body.Found.class).file().size())
        .isEqualTo(10);
  }

  @Test
  void whateverDependsOnTheDataComesAfterIt() {
    List<Fop> barriers =
        List.of(
            new Fop.Fsync(file, fd, false, false),
            new Fop.Lk(
                file, fd, Flock.Command.TRY, new Flock(Flock.Type.UNLOCK, 0, 0, 0, Bytes.EMPTY)),
            new Fop.Truncate(file, fd, 3),
            new Fop.Setattr(file, fd, Iatt.NONE, Fop.Setattr.MTIME),
            new Fop.Write(file, fd, 0, Bytes.utf8("x"), OpenFlags.APPEND),
            FakeVolume.lease(file, SET, SHARED, ID),
            FakeVolume.lease(file, UNLOCK, EXCLUSIVE, ID),
            new Fop.Unlink(NAME, 0),
            new Fop.Release(file, fd, false));
    for (Fop barrier : barriers) {
      buffer();
      assertThat(bricks.during(() -> send(barrier)))
          .endsWith(new Fop.Write(file, fd, 2, Bytes.utf8("buffered"), 0), barrier);
    }
  }

  @Test
  void aRecallFlushesAndEndsCaching() {
    buffer();
    notice(FakeVolume.recall(file, SHARED));
    runBackground();
    assertThat(onBrick()).isEqualTo("stbuffered");
    write(fd, 0, "ST");
    assertThat(onBrick()).isEqualTo("STbuffered");
    read();
    assertThat(bricks.during(this::read)).hasSize(1);

    lease(SET, SHARED);
    lease(UNLOCK, EXCLUSIVE);
    read();
    assertThat(bricks.during(this::read)).isEmpty();
  }

  @Test
  void aRecallThatOvertakesItsGrantCounts() {
    bricks.beforeNextReply(() -> notice(FakeVolume.recall(file, LeaseType.NONE)));
    lease(SET, EXCLUSIVE);
    write(fd, 0, "S");
    assertThat(onBrick()).isEqualTo("Stored");
  }

  @Test
  void anotherLeaseIdGoesToTheBrickAndSeesTheWrites() {
    buffer();
    Call other =
        as(0, new Fop.Read(file, open(), 0, 99, 0))
            .with(Dict.EMPTY.with(Keys.LEASE_ID, new LeaseId(2, 2).bytes()));
    assertThat(top.call(other).expect(Body.Data.class).bytes().utf8()).isEqualTo("stbuffered");
    assertThat(bricks.received).endsWith(other);
  }

  @Test
  void aFailedFlushIsReportedByEveryLaterWriteSyncAndClose() {
    buffer();
    bricks.writeErrno = Errno.ENOSPC;
    notice(FakeVolume.recall(file, LeaseType.NONE));
    runBackground();
    bricks.writeErrno = 0;

    assertThat(read()).isEqualTo("stored");
    assertThat(List.of(write(fd, 0, "x"), fsync(), send(new Fop.Release(file, fd, false))))
        .allMatch(reply -> reply.failedWith(Errno.ENOSPC));
  }

  @Test
  void writesUnderAPurgedLeaseAreRefused() {
    buffer();
    bricks.leases.clear();
    store("theirs");
    assertThat(fsync().errno()).isEqualTo(Errno.EBADFD);
    assertThat(read()).isEqualTo("theirs");
  }

  @Test
  void writesUnderALostLeaseAreNotEvenSent() {
    buffer();
    notice(new Event.LeaseLost(file, SHARED, new LeaseId(2, 2)));
    assertThat(read()).as("another holder's loss").isEqualTo("stbuffered");
    notice(new Event.LeaseLost(file, EXCLUSIVE, ID));
    assertThat(fsync().errno()).isEqualTo(Errno.EBADFD);
    assertThat(onBrick()).isEqualTo("stored");
  }

  @Test
  void writesOutliveADisconnectUnlessTheFileChanged() {
    buffer();
    disconnect();
    assertThat(fsync().ok()).isTrue();
    assertThat(onBrick()).isEqualTo("stbuffered");

    buffer();
    disconnect();
    store("theirs");
    assertThat(fsync().errno()).isEqualTo(Errno.EBADFD);
    assertThat(onBrick()).isEqualTo("theirs");
  }

  @Test
  void writesOutliveALongOutageAndNothingOvertakesThem() {
    bufferIntoAnOutage();
    for (Fop later :
        List.of(
            new Fop.Read(file, fd, 0, 9, 0),
            new Fop.Truncate(file, fd, 0),
            new Fop.Write(file, fd, 0, Bytes.utf8("x"), 0))) {
      bricks.reachable = false;
      bricks.beforeNextReply(() -> bricks.reachable = true);
      assertThat(send(later).errno()).isEqualTo(Errno.ENOTCONN);
    }
    assertThat(onBrick()).isEqualTo("stored");

    layer.expire();
    runBackground();
    assertThat(onBrick()).isEqualTo("stbuffered");
    assertThat(fsync().ok()).isTrue();
  }

  @Test
  void writesThatWaitedOutAnOutageAreRefusedIfTheFileChanged() {
    bufferIntoAnOutage();
    store("theirs");
    bricks.reachable = true;
    assertThat(fsync().errno()).isEqualTo(Errno.EBADFD);
    assertThat(onBrick()).isEqualTo("theirs");
  }

  @Test
  void onlyASyncAReturnOrTheirOwnCloseGivesUpOnWrites() {
    List<LongFunction<Fop>> ends =
        List.of(
            own -> new Fop.Fsync(file, own, false, false),
            _ -> FakeVolume.lease(file, UNLOCK, EXCLUSIVE, ID),
            own -> new Fop.Release(file, own, false));
    for (LongFunction<Fop> end : ends) {
      bricks.reachable = true;
      long own = open();
      long bystander = open();
      lease(SET, EXCLUSIVE);
      write(own, 0, "buffered");
      beginOutage();
      send(new Fop.Release(file, bystander, false));
      assertThat(layer.bufferedBytes()).isPositive();
      send(end.apply(own));
      assertThat(layer.bufferedBytes()).isZero();
    }
  }

  @Test
  void aDescriptorThatLostALockIsLeftToTheLayersBelow() {
    lease(SET, EXCLUSIVE);
    read();
    notice(new Event.LocksLost(Set.of(fd)));
    assertThat(bricks.during(this::read)).singleElement().isInstanceOf(Fop.Read.class);
    write(fd, 0, "S");
    assertThat(onBrick()).isEqualTo("Stored");
  }

  @Test
  void aChangeUnderAStockBricksLeaseEndsCaching() {
    bricks.fences = false;
    lease(SET, SHARED);
    read();
    store("theirs");
    bricks.advance(Duration.ofSeconds(55));
    assertThat(read()).isEqualTo("theirs");
    store("again");
    assertThat(read()).isEqualTo("again");
  }

  @Test
  void afterASilenceTheLeaseIsConfirmedBeforeItIsUsed() {
    lease(SET, SHARED);
    read();
    bricks.advance(Duration.ofSeconds(55));
    assertThat(bricks.during(this::read)).singleElement().isInstanceOf(Fop.Stat.class);

    bricks.advance(Duration.ofSeconds(55));
    bricks.leases.clear();
    store("theirs");
    assertThat(read()).isEqualTo("theirs");
  }

  @Test
  void aStockBrickGetsEveryWriteAtOnceAndIsNotTrustedAfterADisconnect() {
    bricks.fences = false;
    lease(SET, EXCLUSIVE);
    write(fd, 0, "S");
    assertThat(onBrick()).isEqualTo("Stored");
    read();
    assertThat(bricks.during(this::read)).isEmpty();

    disconnect();
    read();
    store("theirs");
    assertThat(read()).isEqualTo("theirs");
  }

  @Test
  void writesAreFlushedWhenTheyAreOldOrTheOptionGoesOff() {
    buffer();
    bricks.advance(Duration.ofSeconds(30));
    layer.expire();
    runBackground();
    assertThat(onBrick()).isEqualTo("stbuffered");

    write(fd, 0, "S");
    layer.configure(DataOptions.OFF);
    runBackground();
    assertThat(onBrick()).isEqualTo("Stbuffered");
  }

  @Test
  void aClosedDescriptorIsNotServed() {
    lease(SET, EXCLUSIVE);
    read();
    send(new Fop.Release(file, fd, false));
    assertThat(bricks.during(this::read)).singleElement().isInstanceOf(Fop.Read.class);
  }

  @Test
  void itBehavesAsAnArrayOfBytesAndKeepsItsBounds() {
    long second = open();
    for (int seed = 0; seed < 10; seed++) {
      var random = new Random(seed);
      byte[] model = bricks.stored(file);
      lease(SET, EXCLUSIVE);
      for (int step = 0; step < 300; step++) {
        int offset = random.nextInt(500_000);
        var data = new byte[1 + random.nextInt(random.nextBoolean() ? 100 : 100_000)];
        int kind = random.nextInt(20);
        if (kind == 0) {
          send(new Fop.Truncate(file, fd, offset));
          model = Arrays.copyOf(model, offset);
        } else if (kind < 10) {
          random.nextBytes(data);
          send(new Fop.Write(file, kind == 1 ? second : fd, offset, Bytes.wrap(data), 0));
          model = FakeVolume.written(model, offset, data);
        } else {
          int from = Math.min(offset, model.length);
          assertThat(
                  send(new Fop.Read(file, fd, offset, data.length, 0))
                      .expect(Body.Data.class)
                      .bytes())
              .as("seed %d, step %d", seed, step)
              .isEqualTo(
                  Bytes.wrap(
                      Arrays.copyOfRange(model, from, Math.min(model.length, from + data.length))));
        }
        assertThat(layer.bufferedBytes()).isLessThanOrEqualTo(OPTIONS.windowBytes());
        assertThat(layer.usage().bytes()).isLessThanOrEqualTo(OPTIONS.pageBytes());
        bricks.received.clear();
      }
      lease(UNLOCK, EXCLUSIVE);
      assertThat(Bytes.wrap(bricks.stored(file))).isEqualTo(Bytes.wrap(model));
    }
  }

  private void buffer() {
    lease(SET, EXCLUSIVE);
    assertThat(bricks.during(() -> write(fd, 2, "buffered")))
        .noneMatch(Fop.Write.class::isInstance);
  }

  private void bufferIntoAnOutage() {
    buffer();
    beginOutage();
  }

  /** With the recall that the client gives itself when a brick stays away. */
  private void beginOutage() {
    bricks.reachable = false;
    disconnect();
    notice(FakeVolume.recall(file, LeaseType.NONE));
    runBackground();
  }

  private void disconnect() {
    notice(new Event.BrickDown(bricks.brick("a")));
  }

  private void notice(Event event) {
    grants.notice(event);
    layer.notice(event);
  }

  private void runBackground() {
    background.forEach(Runnable::run);
    background.clear();
  }

  private void store(String text) {
    bricks.store(file, Bytes.utf8(text).array());
  }

  private String onBrick() {
    return Bytes.wrap(bricks.stored(file)).utf8();
  }

  private long open() {
    return send(new Fop.Open(file, OpenFlags.READ_WRITE)).expect(Body.Opened.class).fd();
  }

  private String read() {
    return send(new Fop.Read(file, fd, 0, 99, 0)).expect(Body.Data.class).bytes().utf8();
  }

  private Reply write(long descriptor, long offset, String text) {
    return send(new Fop.Write(file, descriptor, offset, Bytes.utf8(text), 0));
  }

  private Reply fsync() {
    return send(new Fop.Fsync(file, fd, false, false));
  }

  private void lease(LeaseSpec.Command command, LeaseType type) {
    send(FakeVolume.lease(file, command, type, ID));
  }

  private Reply send(Fop fop) {
    return top.call(as(0, fop));
  }
}
