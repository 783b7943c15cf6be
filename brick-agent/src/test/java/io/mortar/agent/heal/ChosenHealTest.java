package io.mortar.agent.heal;

import static io.mortar.agent.posix.TestBrick.name;
import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.brick.LiveClient;
import io.mortar.agent.brick.LiveVolume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.api.Heals;
import io.mortar.protocol.fop.Fop;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ChosenHealTest {
  private static final List<Integer> BOTH = List.of(0, 1);
  private static final AgentRequest.Settled HEALED = new AgentRequest.Settled(true, true, null);

  private LiveVolume volume;
  private LiveClient client;

  @BeforeEach
  void start(@TempDir Path root) throws IOException {
    volume = new LiveVolume(root, 1, 2, false);
    client = volume.client("a");
  }

  @AfterEach
  void stop() {
    volume.close();
  }

  private AgentRequest.Settled chooseFirst(String path, boolean withNames) {
    String first = LiveVolume.subvolume(0);
    return volume
        .brick(0)
        .healer()
        .orElseThrow()
        .resolve(
            new AgentRequest.Settle("v", first, Heals.Policy.SOURCE_BRICK, first, path, withNames));
  }

  private Optional<String> heal(SetLink link, Gfid file) {
    return new ChosenHeal(
            link, volume.brick(0).parts().disk(), ConcurrentHashMap.newKeySet(), Duration.ZERO)
        .run(List.of(file), List.of(file));
  }

  @Test
  void onlyWhatIsOutOfSplitBrainCountsAsHealed() {
    Gfid directory = client.make(BOTH, new Fop.Mkdir(name("d"), 0755, 0));
    for (int side : BOTH) {
      client.file(List.of(side), name(directory, "twins"), "side " + side);
      client.file(List.of(side), name(directory, "others"), "side " + side);
      client.blame(List.of(side), directory, 1 - side, Aspect.ENTRY);
      client.blame(List.of(side), directory, 1 - side, Aspect.METADATA);
    }

    AgentRequest.Settled metadataAlone = chooseFirst("/d", false);
    assertThat(metadataAlone.resolved()).isTrue();
    assertThat(metadataAlone.problem()).contains("a split brain is left");

    assertThat(chooseFirst("/d/twins", false)).isEqualTo(HEALED);
    assertThat(volume.path(1, "d/twins")).hasContent("side 0");
    assertThat(chooseFirst("/d", true)).isEqualTo(HEALED);
    assertThat(volume.path(1, "d/others")).hasContent("side 0");
  }

  @Test
  void aFileThatAnotherHealerHasOrWhoseBrickIsLostIsNotHealed() {
    Gfid file = client.file(BOTH, name("f"), "old");
    client.write(List.of(0), file, "new");
    client.blame(List.of(0), file, 1, Aspect.DATA);
    try (SetLink own = Links.from(volume, 0);
        SetLink other = Links.from(volume, 1)) {
      try (var _ = SetLock.healingData(other, file)) {
        assertThat(heal(own, file).orElseThrow()).contains("not over yet");
      }
      volume.stop(1);
      LiveVolume.eventually().until(() -> !own.isIntact());
      assertThat(heal(own, file).orElseThrow()).contains("a brick went away");
    }
  }
}
