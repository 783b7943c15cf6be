package io.mortar.agent.posix;

import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BrickDirectoriesTest extends OnBothKindsOfBrick {
  private static final UUID OTHER = UUID.fromString("11111111-2222-4333-8444-555555555555");

  @Test
  void claimReturnsRealPathsAndUnclaimLeavesWhatWasThere() throws IOException {
    Path existing = Files.createDirectories(temporary.resolve("disk/lost+found")).getParent();
    Path alias = Files.createSymbolicLink(temporary.resolve("alias"), existing);

    List<String> claimed =
        claim(true, Set.of(), alias, temporary.resolve("new/a"), temporary.resolve("new/b"));
    assertThat(claimed)
        .containsExactly(
            existing.toRealPath().toString(),
            temporary.toRealPath() + "/new/a",
            temporary.toRealPath() + "/new/b");
    BrickDirectories.unclaim(OTHER, claimed, privilege);

    assertThat(temporary.resolve("new")).doesNotExist();
    try (Fd directory = Place.of(existing).openDirectory()) {
      assertThat(directory.xattrs().names()).noneMatch(name -> name.contains("trusted"));
    }
  }

  @Test
  void unfitDirectoryIsRefusedAndNoneOfTheOthersIsTouched() throws IOException {
    Path good = temporary.resolve("good");
    Path file = Files.createFile(Files.createDirectory(temporary.resolve("full")).resolve("file"));
    Map<Path, String> refusals =
        Map.of(
            Path.of("relative"),
            "not absolute",
            file,
            "not a directory",
            file.getParent(),
            "not empty",
            brick.directory,
            "already a brick",
            brick.directory.resolve("inner"),
            "inside the brick",
            temporary,
            "contains the brick",
            good,
            "given twice",
            temporary.resolve("no/parent"),
            "parent directory");

    refusals.forEach(
        (bad, cause) ->
            assertThatThrownBy(() -> claim(false, Set.of(TestBrick.VOLUME), good, bad))
                .isInstanceOf(AgentRefusal.class)
                .hasMessageContaining(cause));
    assertThatThrownBy(() -> claim(true, Set.of(), good, good.resolve("inner")))
        .hasMessageContaining("inside the other");
    assertThat(good).doesNotExist();
  }

  @Test
  void failureHalfWayUndoesTheEarlierBricks() {
    Path good = temporary.resolve("good");

    assertThatThrownBy(() -> claim(false, Set.of(), good, temporary.resolve("x".repeat(300))))
        .isInstanceOf(AgentRefusal.class);
    assertThat(good).doesNotExist();
  }

  @Test
  void forceTakesAFormerBrickOnlyIfItHoldsNoFiles() {
    Gfid directory = brick.directory(name("d"));
    brick.file(name(directory, "f"), "");
    brick.linkFile(name("link"), Gfid.random(), Dict.EMPTY);
    assertThatThrownBy(() -> claim(true, Set.of(), brick.directory))
        .hasMessageContaining("holds files");
    brick.ok(new Fop.Unlink(name(directory, "f"), 0));
    assertThatThrownBy(() -> claim(true, Set.of(TestBrick.VOLUME), brick.directory))
        .hasMessageContaining("already a brick");
    assertThatThrownBy(() -> claim(false, Set.of(), brick.directory))
        .hasMessageContaining("Add force");

    BrickDirectories.unclaim(OTHER, claim(true, Set.of(), brick.directory), privilege);
    brick.restart();
    assertThat(brick.stat(name("d")).gfid()).isEqualTo(directory);

    brick.close();
    claim(true, Set.of(), brick.directory);
    open(brick.directory, privilege).close();
    assertThat(brick.directory.toFile().list()).containsExactly(".glusterfs");
  }

  @Test
  void directoryThatIsNotThisVolumesBrickIsNotServed() throws IOException {
    Path unmounted = Files.createDirectory(temporary.resolve("unmounted"));

    assertThatThrownBy(() -> open(temporary.resolve("gone"), privilege))
        .hasMessageContaining("is missing");
    assertThatThrownBy(() -> open(unmounted, privilege)).hasMessageContaining("no volume-id");
    assertThatThrownBy(() -> open(brick.directory, privilege))
        .hasMessageContaining("belongs to volume " + TestBrick.VOLUME);
    assertThat(unmounted).isEmptyDirectory();
  }

  @Test
  void brickOfTheOtherKindIsNotServed() {
    assumeTrue(Privilege.ofThisProcess() == Privilege.ROOT);
    boolean madeByRoot = privilege == Privilege.ROOT;

    assertThatThrownBy(() -> open(brick.directory, madeByRoot ? Privilege.USER : Privilege.ROOT))
        .hasMessageContaining(madeByRoot ? "made by root" : "made without root");
  }

  private List<String> claim(boolean force, Set<UUID> present, Path... paths) {
    return BrickDirectories.claim(
        OTHER, Stream.of(paths).map(Path::toString).toList(), force, present, privilege);
  }

  private static PosixLayer open(Path directory, Privilege privilege) {
    return PosixLayer.open(TestBrick.options(directory, OTHER), privilege, 4);
  }
}
