package io.mortar.agent.heal;

import static io.mortar.agent.brick.LiveVolume.eventually;
import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.brick.LiveClient;
import io.mortar.agent.brick.LiveVolume;
import io.mortar.agent.index.Index;
import io.mortar.agent.posix.TestBrick;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Fop;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Brick 1 is stale, and then brick 2 is away. */
class PairHealTest {
  private static final List<Integer> ALL = List.of(0, 1, 2);
  private static final List<Integer> GOOD = List.of(0, 2);

  private LiveVolume volume;
  private LiveClient client;

  @BeforeEach
  void start(@TempDir Path root) throws IOException {
    volume = new LiveVolume(root, 1, 3, false);
    client = volume.client("a");
  }

  @AfterEach
  void stop() {
    volume.close();
  }

  private Gfid missedBy1(String name) {
    Gfid file = client.file(ALL, name(name), "old");
    client.write(GOOD, file, "new");
    client.blame(GOOD, file, 1, Aspect.DATA);
    return file;
  }

  private void awaitAllHave(String name, String content) {
    eventually().until(volume::isHealed);
    ALL.forEach(brick -> assertThat(volume.path(brick, name)).hasContent(content));
  }

  @Test
  void twoHealEachOtherAndGoOnBlamingTheThird() throws IOException {
    Gfid changed = missedBy1("changed");
    client.call(GOOD, TestBrick.setattr(changed, Fop.Setattr.MODE, 0600, 0, 0, Instant.EPOCH));
    client.blame(GOOD, changed, 1, Aspect.METADATA);
    client.file(ALL, name("deleted"), "old");
    client.call(GOOD, new Fop.Unlink(name("deleted"), 0));
    client.file(GOOD, name(client.make(GOOD, new Fop.Mkdir(name("d"), 0755, 0)), "made"), "made");
    client.blame(GOOD, Gfid.ROOT, 1, Aspect.ENTRY);
    volume.stop(2);
    client.write(List.of(0), changed, "newest");
    client.blame(List.of(0), changed, 2, Aspect.DATA);

    volume.heal();
    Changelog blamesOnlyTheThird =
        Changelog.clean(3).plusBlame(List.of(2), Counters.of(Aspect.DATA, 1));
    eventually()
        .untilAsserted(
            () -> {
              assertThat(List.of(volume.log(0, changed), volume.log(1, changed)))
                  .containsOnly(blamesOnlyTheThird);
              assertThat(volume.brick(0).index().files(Index.Kind.PENDING))
                  .containsExactly(changed);
            });
    assertThat(volume.path(1, "changed")).hasContent("newest");
    assertThat(volume.brick(1).inspector().attributes(changed).mode() & 0777).isEqualTo(0600);
    assertThat(volume.path(1, "d/made")).hasContent("made");
    assertThat(volume.path(1, "deleted")).doesNotExist();

    volume.start(2);
    awaitAllHave("changed", "newest");
  }

  @Test
  void whatOnlyTheThirdCanSettleIsLeftAlone() throws IOException {
    Gfid cutOff = missedBy1("cut off");
    client.mark(List.of(1), cutOff, clean -> clean.plusDirty(Counters.of(Aspect.DATA, 1)));
    client.blame(List.of(1, 2), missedBy1("mutual"), 0, Aspect.DATA);
    Gfid plain = missedBy1("plain");
    volume.stop(2);

    try (SetLink pair = Links.from(volume, 0)) {
      var pass =
          new Pass(pair, volume.brick(0).parts().disk(), ConcurrentHashMap.newKeySet(), false);
      pass.run(volume.brick(0).index().files(Index.Kind.PENDING));
      assertThat(pass.unfinished()).hasSize(2).doesNotContainKey(plain);
    }
    assertThat(volume.path(1, "cut off")).hasContent("old");
    assertThat(volume.path(1, "mutual")).hasContent("old");

    volume.start(2);
    volume.heal();
    awaitAllHave("mutual", "new");
    awaitAllHave("cut off", "new");
  }

  @Test
  void aReplacementThatWasFilledFromAStaleBrickIsNotBelieved() throws IOException {
    Gfid file = client.file(ALL, name("f"), "old, and larger");
    client.call(List.of(1, 2), new Fop.Truncate(file, Fop.NO_FD, 3));
    client.write(List.of(1, 2), file, "new");
    client.blame(List.of(1, 2), file, 0, Aspect.DATA);
    volume.stop(1);
    volume.replace(1);
    volume.stop(2);
    volume.heal();
    eventually().until(volume::isHealed);
    assertThat(volume.path(1, "f")).hasContent("old, and larger");

    volume.start(2);
    awaitAllHave("f", "new");
  }
}
