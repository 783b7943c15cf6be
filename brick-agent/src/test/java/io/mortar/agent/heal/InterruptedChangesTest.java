package io.mortar.agent.heal;

import static io.mortar.agent.brick.LiveVolume.eventually;
import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.brick.LiveClient;
import io.mortar.agent.brick.LiveVolume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Reply;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class InterruptedChangesTest {
  private static final List<Integer> ALL = List.of(0, 1, 2);

  @TempDir Path root;

  @Test
  void aNameOnTheArbiterAloneBecomesAnEmptyFileAndNoSplitBrain() throws IOException {
    try (var volume = new LiveVolume(root, 1, 3, true)) {
      LiveClient client = volume.client("a");
      client.mark(ALL, Gfid.ROOT, clean -> clean.plusDirty(Counters.of(Aspect.ENTRY, 1)));
      client.make(List.of(2), new Fop.Mknod(name("f"), 0, Iatt.REGULAR | 0644, 0));
      volume.heal();
      eventually().until(volume::isHealed);
      ALL.forEach(brick -> assertThat(volume.path(brick, "f")).isEmptyFile());
    }
  }

  @Test
  void aCopyThatIsPaddedToSizeIsBlamedUntilItIsFilled() throws IOException {
    try (var volume = new LiveVolume(root, 1, 3, false);
        SetLink link = Links.from(volume, 0)) {
      LiveClient client = volume.client("a");
      Gfid file = client.file(ALL, name("f"), "old");
      client.mark(ALL, file, clean -> clean.plusDirty(Counters.of(Aspect.DATA, 1)));
      client.write(List.of(0, 2), file, "new, and larger");

      // A lock that queues behind the heal's first one holds it up between the padding and the
      // copy.
      String domain = link.replicas().name();
      Function<Flock.Type, Fop> lock =
          type ->
              new Fop.Inodelk(
                  file,
                  Fop.NO_FD,
                  domain,
                  Flock.Command.WAIT,
                  new Flock(type, 0, 1, 0, Bytes.EMPTY));
      client.call(List.of(2), lock.apply(Flock.Type.WRITE));
      CompletableFuture<Outcome> heal =
          CompletableFuture.supplyAsync(new DataHeal(link, file)::run, Thread::startVirtualThread);
      eventually().until(() -> volume.locks(2, file).size() == 3);
      CompletableFuture<Reply> queued =
          link.send(0, Bytes.utf8("test"), lock.apply(Flock.Type.WRITE), Dict.EMPTY);
      eventually().until(() -> volume.locks(0, file).size() == 3);
      client.call(List.of(2), lock.apply(Flock.Type.UNLOCK));
      queued.join();

      assertThat(volume.path(1, "f")).hasSize(15);
      ALL.forEach(brick -> assertThat(volume.log(brick, file).missed(1, Aspect.DATA)).isOne());
      link.send(0, Bytes.utf8("test"), lock.apply(Flock.Type.UNLOCK), Dict.EMPTY).join();
      assertThat(heal.join()).isEqualTo(Outcome.HEALED);
      assertThat(volume.path(1, "f")).hasContent("new, and larger");
      assertThat(volume.isHealed()).isTrue();
    }
  }
}
