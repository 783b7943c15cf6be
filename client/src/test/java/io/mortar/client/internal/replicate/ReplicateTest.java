package io.mortar.client.internal.replicate;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReplicateTest {
  private static final int NEVER = Integer.MAX_VALUE;

  private final List<MemoryBrick> bricks = new ArrayList<>();
  private Replicate set;

  private void start(int replicas, Map<String, String> options) {
    bricks.clear();
    Stream.generate(MemoryBrick::new).limit(replicas).forEach(bricks::add);
    set =
        new Replicate(
            new Translator(
                "r", "cluster/replicate", options, List.of("a", "b", "c").subList(0, replicas)),
            List.copyOf(bricks));
  }

  private void onlyUp(Integer... replicas) {
    for (int i = 0; i < bricks.size(); i++) {
      bricks.get(i).failAfter(List.of(replicas).contains(i) ? NEVER : 0, false);
      set.notice(new Event.BrickUp(bricks.get(i), true));
    }
  }

  private Reply write(int value) {
    return set.call(
        Call.housekeeping(
            new Fop.Write(
                MemoryBrick.FILE, Fop.ANONYMOUS_FD, 0, Bytes.wrap(new byte[] {(byte) value}), 0)));
  }

  private Reply read() {
    return set.call(Call.housekeeping(new Fop.Read(MemoryBrick.FILE, Fop.ANONYMOUS_FD, 0, 1, 0)));
  }

  private static int valueOf(Reply read) {
    return read.expect(Body.Data.class).bytes().array()[0];
  }

  /** Without an arbiter, writes that are cut off while they blame can leave every copy blamed. */
  private static boolean isRing(Reply read, int arbiters) {
    return arbiters == 0 && read.failedWith(Errno.EIO);
  }

  /** Bricks fail at any step of a write, and nothing is ever healed. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void withAQuorumNoReadMissesAnAcknowledgedWrite(int arbiters) {
    int acknowledgedInAll = 0;
    for (int seed = 0; seed < 300; seed++) {
      var dice = new Random(seed);
      start(3, Map.of("arbiter-count", "" + arbiters, "eager-lock", "off"));
      int acknowledged = 0;
      for (int value = 1; value <= 6; value++) {
        bricks.forEach(
            brick ->
                brick.failAfter(
                    dice.nextInt(3) == 0 ? dice.nextInt(6) : NEVER, dice.nextBoolean()));
        if (write(value).ok()) {
          acknowledged = value;
          acknowledgedInAll++;
        }
        for (int down = 0; down < 3; down++) {
          onlyUp((down + 1) % 3, (down + 2) % 3);
          Reply read = read();
          if (!read.failedWith(Errno.ENOTCONN) && !isRing(read, arbiters)) {
            assertThat(valueOf(read)).as("seed %d", seed).isGreaterThanOrEqualTo(acknowledged);
          }
        }
        onlyUp(0, 1, 2);
        if (isRing(read(), arbiters)) {
          break;
        }
        assertThat(valueOf(read())).as("seed %d", seed).isGreaterThanOrEqualTo(acknowledged);
      }
    }
    assertThat(acknowledgedInAll).isGreaterThan(500);
  }

  @Test
  void aWriteLeavesAMarkOnlyForTheBrickThatMissedIt() {
    start(3, Map.of("eager-lock", "off"));
    var replicas = new Replicas("r", List.of("a", "b", "c"), false);
    write(1);
    assertThat(bricks).allMatch(brick -> replicas.read(brick.xattrs()).isClean());

    onlyUp(0, 2);
    write(2);
    assertThat(replicas.read(bricks.getLast().xattrs()))
        .isEqualTo(Changelog.clean(3).plusBlame(List.of(1), Counters.of(Aspect.DATA, 1)));
  }

  @Test
  void halfOfASetIsAQuorumOnlyWithItsFirstBrick() {
    start(2, Map.of("quorum-type", "auto"));
    onlyUp(1);
    assertThat(write(1).errno()).isEqualTo(Errno.ENOTCONN);
    assertThat(read().errno()).isEqualTo(Errno.ENOTCONN);
    onlyUp(0);
    assertThat(write(1).ok()).isTrue();
  }

  @Test
  void copiesThatBlameEachOtherAreNeitherReadNorWritten() {
    start(2, Map.of("eager-lock", "off"));
    onlyUp(0);
    write(1);
    onlyUp(1);
    write(2);
    onlyUp(0, 1);

    assertThat(read().errno()).isEqualTo(Errno.EIO);
    assertThat(write(3).errno()).isEqualTo(Errno.EIO);
    assertThat(set.call(Call.housekeeping(new Fop.Discover(MemoryBrick.FILE))).ok()).isTrue();
  }

  private Reply writeFourBytes() {
    return set.call(
        Call.housekeeping(
            new Fop.Write(MemoryBrick.FILE, Fop.ANONYMOUS_FD, 0, Bytes.latin1("four"), 0)));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void aBrickThatWritesLessThanTheOthersIsBlamed(int full) {
    start(3, Map.of("eager-lock", "off"));
    bricks.get(full).writeAtMost(2);

    assertThat(writeFourBytes().result()).isEqualTo(4);
    assertThat(new Replicas("r", List.of("a", "b", "c"), false).read(bricks.getLast().xattrs()))
        .isEqualTo(Changelog.clean(3).plusBlame(List.of(full), Counters.of(Aspect.DATA, 1)));
  }

  @Test
  void aWriteThatOnlyAMinorityTookWholeFails() {
    start(3, Map.of("eager-lock", "off"));
    bricks.subList(1, 3).forEach(brick -> brick.writeAtMost(2));

    assertThat(writeFourBytes().errno()).isEqualTo(Errno.ENOSPC);
  }

  @Test
  void anArbitersCountDoesNotMakeTheCopiesShort() {
    start(3, Map.of("eager-lock", "off", "arbiter-count", "1"));
    bricks.subList(0, 2).forEach(brick -> brick.writeAtMost(2));

    assertThat(writeFourBytes().result()).isEqualTo(2);
    var replicas = new Replicas("r", List.of("a", "b", "c"), true);
    assertThat(bricks).allMatch(brick -> replicas.read(brick.xattrs()).isClean());
  }
}
