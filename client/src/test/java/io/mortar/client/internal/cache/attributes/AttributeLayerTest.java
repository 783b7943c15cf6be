package io.mortar.client.internal.cache.attributes;

import static io.mortar.client.internal.cache.FakeVolume.STRANGER;
import static io.mortar.client.internal.cache.FakeVolume.as;
import static io.mortar.client.internal.cache.FakeVolume.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.internal.cache.FakeVolume;
import io.mortar.client.internal.cache.Grants;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class AttributeLayerTest {
  private static final Duration TIMEOUT = Duration.ofSeconds(60);
  private static final Name NAME = name(Gfid.ROOT, "file");
  private static final Fop LOOKUP = new Fop.Lookup(NAME, Gfid.NONE);

  private final FakeVolume bricks = new FakeVolume();
  private final AttributeLayer layer =
      new AttributeLayer(bricks, new Grants(), () -> bricks.nowNanos);
  private final Gfid file = bricks.add(NAME, false);

  @BeforeEach
  void turnOn() {
    layer.configure(new AttributeOptions(TIMEOUT.toNanos(), List.of("user.kept*", "trusted.*")));
  }

  @Test
  void aLookupIsRememberedUntilItsTimeIsUp() {
    Reply first = send(LOOKUP);
    bricks.advance(TIMEOUT.minusSeconds(1));
    assertThat(bricks.during(() -> assertThat(send(LOOKUP)).isEqualTo(first))).isEmpty();
    bricks.advance(Duration.ofSeconds(1));
    assertThat(bricks.during(() -> send(LOOKUP))).hasSize(1);
    bricks.advance(TIMEOUT);
    layer.expire();
    assertThat(layer.usage().bytes()).isZero();
  }

  @Test
  void aHandleIsServedButAnOpenFileIsNot() {
    send(LOOKUP);
    assertThat(bricks.during(() -> send(new Fop.Stat(file, Fop.NO_FD)))).isEmpty();
    assertThat(bricks.during(() -> send(new Fop.Stat(file, 0)))).hasSize(1);
  }

  @Test
  void aListingSparesTheLookupsOfAllButOneName() {
    Name second = name(Gfid.ROOT, "second");
    bricks.add(second, false);
    send(new Fop.Readdir(Gfid.ROOT, Fop.NO_FD, 0, 0, true));
    assertThat(bricks.during(() -> send(LOOKUP))).as("to read is not to search").hasSize(1);
    assertThat(bricks.during(() -> send(new Fop.Lookup(second, Gfid.NONE)))).isEmpty();
  }

  @Test
  void anOldNameDiesWithItsFileEvenIfTheFileIsSeenAgain() {
    send(LOOKUP);
    Name renamed = name(bricks.add(name(Gfid.ROOT, "d"), true), "renamed");
    bricks.call(as(0, new Fop.Rename(NAME, renamed)));
    layer.notice(FakeVolume.change(file));
    send(new Fop.Lookup(renamed, Gfid.NONE));
    assertThat(send(LOOKUP).errno()).isEqualTo(Errno.ENOENT);
  }

  @Test
  void xattrsOnTheListAreCachedAndSoIsTheirAbsence() {
    for (String xattr : List.of("user.kept.1", "user.other", "trusted.glusterfs.pathinfo")) {
      send(getxattr(xattr));
      assertThat(bricks.during(() -> send(getxattr(xattr))).isEmpty())
          .isEqualTo(xattr.equals("user.kept.1"));
    }
  }

  @Test
  void aUserGetsNothingThatOnlyAnotherWasAllowed() {
    bricks.closed.addAll(List.of(Gfid.ROOT, file));
    for (Fop fop : List.of(LOOKUP, getxattr("user.kept"))) {
      send(fop);
      assertThat(layer.call(as(STRANGER, fop)).errno()).isEqualTo(Errno.EACCES);
    }
  }

  @Test
  void anOwnChmodTakesEffectAtOnce() {
    layer.call(as(STRANGER, LOOKUP));
    bricks.closed.add(Gfid.ROOT);
    send(new Fop.Setattr(Gfid.ROOT, Fop.NO_FD, Iatt.NONE, Fop.Setattr.MODE));
    assertThat(layer.call(as(STRANGER, LOOKUP)).errno()).isEqualTo(Errno.EACCES);
  }

  @Test
  void removingOneNameUpdatesTheLinkCountUnderTheOther() {
    Name link = name(Gfid.ROOT, "link");
    bricks.names.put(link, file);
    send(LOOKUP);
    send(new Fop.Unlink(link, 0));
    assertThat(send(LOOKUP).expect(Body.Found.class).file().nlink()).isOne();
  }

  /** Each reply may be overtaken by another step, which may be overtaken in turn. */
  @Test
  void itAgreesWithTheBricksWhateverOverlaps() {
    Name directoryName = name(Gfid.ROOT, "d");
    Gfid directory = bricks.add(directoryName, true);
    List<Name> names = List.of(NAME, name(directory, "a"), name(directory, "b"));
    List<Fop> questions =
        new ArrayList<>(List.of(getxattr("user.kept"), new Fop.Lookup(directoryName, Gfid.NONE)));
    questions.add(new Fop.Stat(file, Fop.NO_FD));
    names.forEach(name -> questions.add(new Fop.Lookup(name, Gfid.NONE)));
    for (int seed = 0; seed < 200; seed++) {
      var random = new Random(seed);
      for (int step = 0; step < 50; step++) {
        step(random, names, questions);
        bricks.beforeNextReply(() -> {});
        Fop question = questions.get(random.nextInt(questions.size()));
        assertThat(send(question))
            .as("seed %d: %s", seed, question)
            .isEqualTo(bricks.call(as(0, question)));
      }
    }
    assertThat(layer.usage().hits()).isGreaterThan(1000);
  }

  private void step(Random random, List<Name> names, List<Fop> questions) {
    if (random.nextInt(3) == 0) {
      bricks.beforeNextReply(() -> step(random, names, questions));
    }
    Name name = names.get(random.nextInt(3));
    Fop fop =
        switch (random.nextInt(10)) {
          case 0 -> new Fop.Create(name, 0, 0, 0);
          case 1 -> new Fop.Unlink(name, 0);
          case 2 -> new Fop.Rename(name, names.get(random.nextInt(3)));
          case 3 -> new Fop.Truncate(bricks.names.getOrDefault(name, file), 0, random.nextInt(99));
          case 4 ->
              new Fop.Setxattr(file, Fop.NO_FD, Dict.EMPTY.with("user.kept", random.nextInt()), 0);
          case 5 -> new Fop.Readdir(name.parent(), Fop.NO_FD, 0, 0, true);
          default -> questions.get(random.nextInt(questions.size()));
        };
    if (random.nextInt(8) > 0) {
      send(fop);
      return;
    }
    Set<Gfid> touched = new HashSet<>(bricks.names.values());
    touched.addAll(List.of(Gfid.ROOT, file));
    bricks.call(as(0, fop));
    touched.forEach(each -> layer.notice(FakeVolume.change(each)));
  }

  private Fop getxattr(String xattr) {
    return new Fop.Getxattr(file, Fop.NO_FD, xattr);
  }

  private Reply send(Fop fop) {
    return layer.call(as(0, fop));
  }
}
