package io.mortar.client.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.volfile.Volfile;
import org.junit.jupiter.api.Test;

class BlueprintTest {
  private static final String VOLFILE =
      """
      volume a
        type protocol/client
      end-volume
      volume b
        type protocol/client
      end-volume
      volume wrapper
        type %s
        subvolumes b
      end-volume
      volume dht
        type cluster/distribute
        option decommissioned-bricks a,c
        subvolumes a wrapper
      end-volume
      volume top
        type %s
        subvolumes dht
      end-volume
      """;

  @Test
  void unknownTranslatorsArePassedThrough() {
    Blueprint blueprint = of("debug/trace", "performance/future-cache");
    assertThat(blueprint.children())
        .flatExtracting(Blueprint.Child::bricks)
        .extracting(Translator::name)
        .containsExactly("a", "b");
    assertThat(blueprint.layersTopDown()).extracting(Translator::name).containsExactly("top");
    assertThat(blueprint.decommissioned()).containsOnly("a", "c");
  }

  @Test
  void translatorsThatDecideWhereDataIsAreRefused() {
    assertThatThrownBy(() -> of("cluster/disperse", "debug/io-stats"))
        .hasMessageContaining("cluster/disperse");
    assertThatThrownBy(() -> of("debug/trace", "features/shard"))
        .hasMessageContaining("features/shard");
  }

  private static Blueprint of(String belowDistribute, String top) {
    return Blueprint.of(Volfile.parse(VOLFILE.formatted(belowDistribute, top)));
  }
}
