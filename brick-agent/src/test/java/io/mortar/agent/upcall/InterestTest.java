package io.mortar.agent.upcall;

import static io.mortar.agent.upcall.UpcallRig.DIRECTORY;
import static io.mortar.agent.upcall.UpcallRig.FILE;
import static io.mortar.agent.upcall.UpcallRig.NAME;
import static io.mortar.agent.upcall.UpcallRig.call;
import static io.mortar.agent.upcall.UpcallRig.changed;
import static io.mortar.protocol.fop.Callback.Invalidation.DROP_ATTRIBUTES;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Parked;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback.Invalidation;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.xdr.XdrReader;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class InterestTest {
  private final UpcallRig rig = new UpcallRig();

  @Test
  void interestExpiresUnlessItIsRenewed() {
    var renewing = rig.brick.connect("renewing");
    rig.stat(renewing, FILE);
    rig.stat(rig.watcher, FILE);
    rig.brick.advance(Duration.ofSeconds(40));
    rig.stat(renewing, FILE);
    rig.brick.advance(Duration.ofSeconds(40));

    rig.truncate(FILE);

    assertThat(rig.told()).isEmpty();
    assertThat(rig.told(renewing)).extracting(Invalidation::expirySeconds).containsExactly(60);
  }

  @Test
  void aFailedLookupIsInterestInTheParent() {
    rig.run(call(rig.watcher, new Fop.Lookup(NAME, Gfid.NONE)), Reply.error(Errno.ENOENT));

    rig.run(
        call(rig.actor, new Fop.Mkdir(NAME, 0, 0)),
        Reply.of(new Body.Entry(FILE, changed(DIRECTORY))));

    assertThat(rig.told()).extracting(Invalidation::file).containsExactly(DIRECTORY.gfid());
  }

  @Test
  void aListingIsInterestInItsEntries() {
    var entry = new DirectoryEntry(NAME.name(), 1, 1, 8, FILE, Dict.EMPTY);
    rig.run(
        call(rig.watcher, new Fop.Readdir(DIRECTORY.gfid(), 1, 0, 4096, true)),
        Reply.of(new Body.Listing(List.of(entry))));

    rig.truncate(FILE);

    assertThat(rig.told()).extracting(Invalidation::file).containsExactly(FILE.gfid());
  }

  @Test
  void aLookupThatOverlappedAChangeIsFollowedByADrop() {
    Consumer<Reply> lookup = rig.begin(call(rig.watcher, new Fop.Lookup(NAME, Gfid.NONE)));
    rig.truncate(FILE);
    assertThat(rig.told()).isEmpty();

    lookup.accept(Reply.of(new Body.Found(FILE, DIRECTORY)));

    assertThat(rig.told())
        .singleElement()
        .matches(event -> event.file().equals(FILE.gfid()) && event.flags() == Notice.EVERYTHING);
  }

  @Test
  void anOverlapIsAssumedOnceItsTraceIsForgotten() {
    Consumer<Reply> stat = rig.begin(call(rig.watcher, new Fop.Stat(FILE.gfid(), 1)));
    rig.truncate(FILE);
    for (int i = 0; i < RecentChanges.FILES_MAX; i++) {
      rig.truncate(UpcallRig.iatt(100 + i, FILE.mode(), 1, 0));
    }

    stat.accept(Reply.of(new Body.Attributes(FILE)));

    assertThat(rig.told()).extracting(Invalidation::flags).containsExactly(Notice.EVERYTHING);
  }

  @Test
  void changesThatFinishOutOfOrderLeaveNoOldAttributesAndNoEcho() {
    rig.stat(rig.watcher, FILE);
    Consumer<Reply> slow = rig.beginTruncate(FILE);
    rig.truncate(UpcallRig.iatt(10, FILE.mode(), 1, 200));
    rig.told();

    slow.accept(Reply.of(changed(FILE)));

    assertThat(rig.told()).extracting(Invalidation::flags).containsExactly(0x18 | DROP_ATTRIBUTES);
    assertThat(rig.told(rig.actor)).isEmpty();
  }

  @Test
  void theReaperFreesWhatHasExpired() {
    Invalidator invalidator = invalidator(Invalidator.FILES_MAX);
    for (int i = 0; i < 10_000; i++) {
      invalidator.interest(new Gfid(1, i), rig.watcher.client());
    }
    rig.brick.advance(Duration.ofSeconds(30));
    invalidator.interest(new Gfid(1, 0), rig.actor.client());

    rig.brick.advance(Duration.ofSeconds(35));
    assertThat(invalidator.files()).isOne();
    rig.brick.advance(Duration.ofSeconds(35));
    assertThat(invalidator.files()).isZero();
  }

  @Test
  void aFileThatIsForgottenEarlyIsInvalidatedFirst() {
    Invalidator invalidator = invalidator(1);
    invalidator.interest(FILE.gfid(), rig.watcher.client());
    invalidator.interest(DIRECTORY.gfid(), rig.actor.client());

    assertThat(invalidator.files()).isOne();
    assertThat(rig.told()).extracting(Invalidation::file).containsExactly(FILE.gfid());
  }

  @Test
  void interestFollowsAMovedFileToTheClientsThatAreKnownThere() {
    rig.stat(rig.watcher, FILE);
    rig.stat(rig.brick.connect("stranger"), FILE);
    var target = new UpcallRig();

    rig.layer
        .export(FILE.gfid())
        .forEach(record -> target.layer.restore(FILE.gfid(), new XdrReader(record)));
    rig.layer.drop(FILE.gfid());
    target.truncate(FILE);

    assertThat(target.told()).hasSize(1);
    assertThat(target.brick.clients().find("stranger")).isNull();
    assertThat(rig.layer.export(FILE.gfid())).isEmpty();
    assertThat(rig.brick.journal).isEmpty();
  }

  @Test
  void whileOffCallsPassUntouchedAndItCanBeTurnedOnAgain() {
    rig.stat(rig.watcher, FILE);
    rig.configure("off", 100);
    assertThat(rig.register(rig.watcher, "user.a")).isZero();
    Call call = call(rig.actor, new Fop.Removexattr(FILE.gfid(), 1, "user.a"));
    Consumer<Reply> done = _ -> {};
    rig.layer.handle(call, done);
    assertThat(rig.onDisk).containsExactly(new Parked(call, done));

    rig.configure("on", 100);
    assertThat(rig.layer.export(FILE.gfid())).isEmpty();
    rig.stat(rig.watcher, FILE);
    rig.setxattr(FILE, "user.a", "v");
    assertThat(rig.told()).hasSize(1);
  }

  private Invalidator invalidator(int filesMax) {
    var invalidator = new Invalidator(rig.brick, filesMax);
    invalidator.configure(Duration.ofSeconds(60), 100);
    return invalidator;
  }
}
