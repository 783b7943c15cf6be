package io.mortar.agent.posix;

import static io.mortar.agent.posix.TestBrick.name;
import static io.mortar.agent.posix.TestBrick.setxattr;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.NoWait;
import io.mortar.agent.sys.Place;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What the brick's own thread may answer, and what it has to leave to the disk pool. */
class WithoutWaitingTest extends OnBothKindsOfBrick {
  private static final String COLOUR = "user.colour";
  private static final Dict ASKING = Dict.EMPTY.with(COLOUR, 0);
  private static final Bytes RED = Bytes.utf8("red");
  private static final Bytes BLUE = Bytes.utf8("blue");

  private final List<Runnable> closes = new ArrayList<>();
  private Gfid file;

  @BeforeEach
  void createFile() {
    try (Fd directory = Place.of(brick.directory).openDirectory()) {
      assumeTrue(directory.statsFromMemory());
    }
    file = brick.file(name("f"), "hello");
  }

  @Test
  void aFileInUseIsDescribedOpenedAndReleased() {
    Descriptor descriptor = brick.descriptor(file, OpenFlags.READ_WRITE);

    assertThat(attempt(new Fop.Discover(file), Dict.EMPTY))
        .isEqualTo(brick.ok(new Fop.Discover(file)));
    assertThat(attempt(descriptor, new Fop.Open(file, OpenFlags.READ_WRITE)).ok()).isTrue();
    assertThat(attempt(descriptor, descriptor.release())).isEqualTo(Reply.OK);
    brick.ok(new Fop.Unlink(name("f"), 0));
    assertThat(brick.in("unlink", file)).doesNotExist();
  }

  /** Older kernels cannot tell whether they know a name, so no answer is right too. */
  @Test
  void aLookupGivesThePoolsAnswerOrNoneAndFollowsNoSymlink() {
    brick.make(new Fop.Symlink(name("link"), Bytes.utf8("f"), 0));
    for (String name : List.of("f", "link", "missing")) {
      Reply patient = brick.lookup(name(name));
      assertThat(attempt(new Fop.Lookup(name(name), Gfid.NONE), Dict.EMPTY)).isIn(patient, null);
    }
  }

  @Test
  void whatNeedsTheDiskIsLeftUndone() {
    Descriptor descriptor = brick.descriptor(file, OpenFlags.READ_WRITE);

    assertThat(attempt(descriptor, new Fop.Open(file, OpenFlags.READ_WRITE | OpenFlags.TRUNCATE)))
        .isNull();
    assertThat(attempt(new Fop.Discover(file), Dict.EMPTY.with(Keys.CONTENT, 100))).isNull();
    assertThat(attempt(new Fop.Discover(file), ASKING)).isNull();
    assertThat(brick.read(file)).isEqualTo("hello");
    brick.restart();
    assertThat(attempt(new Fop.Discover(file), Dict.EMPTY)).isNull();
    assertThat(attempt(new Fop.Lookup(name("f"), Gfid.NONE), Dict.EMPTY)).isNull();
  }

  @Test
  void theLastReleaseOfAnUnlinkedFileIsLeftToThePoolWhichDeletesIt() {
    Descriptor descriptor = brick.open(file, OpenFlags.READ_WRITE);
    brick.ok(new Fop.Unlink(name("f"), 0));

    assertThat(attempt(descriptor, descriptor.release())).isNull();
    assertThat(brick.in("unlink", file)).exists();
    brick.release(descriptor);
    assertThat(brick.in("unlink", file)).doesNotExist();
  }

  @Test
  void rememberedXattrsFollowEveryChange() {
    for (Bytes colour : List.of(RED, BLUE, RED)) {
      brick.ok(setxattr(file, COLOUR, colour));
      assertThat(attempt(new Fop.Discover(file), ASKING)).isNull();
      await()
          .pollDelay(Duration.ZERO)
          .until(() -> colour.equals(colour()) && attempt(new Fop.Discover(file), ASKING) != null);
    }
    brick.ok(new Fop.Removexattr(file, Fop.NO_FD, COLOUR));
    assertThat(colour()).isNull();
  }

  @Test
  void aDirectorysXattrsStayKnownThroughACreateAndHaveItsNewTimes() {
    Gfid directory = brick.directory(name("d"));
    brick.ok(setxattr(directory, COLOUR, RED));
    Dict asking = ASKING.with(Keys.MDATA, 0);
    var number = new AtomicInteger();

    // What is known lasts a second, which a stalled machine can outwait.
    Reply remembered =
        await()
            .pollDelay(Duration.ZERO)
            .until(
                () -> {
                  brick.ok(new Fop.Discover(directory), asking);
                  brick.file(name(directory, "f" + number.incrementAndGet()), "");
                  return attempt(new Fop.Discover(directory), asking);
                },
                Objects::nonNull);

    brick.restart();
    assertThat(remembered.xdata().keys()).contains(COLOUR, Keys.MDATA);
    assertThat(remembered).isEqualTo(brick.ok(new Fop.Discover(directory), asking));
  }

  @Test
  void anXattrThatIsSetOnTheBrickByHandIsNoticed() {
    assertThat(colour()).isNull();
    try (Fd fd = Place.of(brick.directory.resolve("f")).openRegular()) {
      fd.xattrs().set(COLOUR, BLUE, 0);
    }
    await().until(() -> BLUE.equals(colour()));
  }

  @Test
  void aLockThatAnotherThreadHoldsIsNotWaitedFor() {
    var locks = new Locks();
    Supplier<String> locking =
        () -> {
          try (var _ = locks.file(file)) {
            return "locked";
          }
        };
    Supplier<String> elsewhere =
        () -> CompletableFuture.supplyAsync(() -> NoWait.attempt(closes::add, locking)).join();

    try (var _ = locks.file(file)) {
      assertThat(elsewhere.get()).isNull();
    }
    assertThat(elsewhere.get()).isEqualTo("locked");
  }

  @Test
  void aCloseIsHandedOn() {
    Fd fd = Place.of(brick.directory.resolve("f")).openRegular();
    NoWait.attempt(
        closes::add,
        () -> {
          fd.close();
          return true;
        });

    assertThat(fd.stat().size()).isEqualTo(5);
    closes.forEach(Runnable::run);
    assertThat(TestBrick.errnoOf(fd::stat)).isEqualTo(Errno.EBADF);
  }

  private Bytes colour() {
    return brick.ok(new Fop.Discover(file), ASKING).xdata().bytes(COLOUR);
  }

  private Reply attempt(Fop fop, Dict xdata) {
    return NoWait.attempt(closes::add, () -> brick.send(fop, xdata));
  }

  private Reply attempt(Descriptor descriptor, Fop fop) {
    return NoWait.attempt(closes::add, () -> brick.send(descriptor, fop));
  }
}
