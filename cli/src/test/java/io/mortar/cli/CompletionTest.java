package io.mortar.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CompletionTest extends AgainstDaemon {
  @BeforeEach
  void prepareAnswers() {
    daemon.on(Routes.VOLUMES, new VolumeInfo.All(List.of(VOLUME)));
    daemon.on(Routes.VOLUME_INFO, VOLUME);
    daemon.on(
        Routes.OPTION_CATALOGUE,
        new Options.Catalogue(
            List.of(
                new Options.Description(
                    "features.leases",
                    "boolean",
                    "on or off",
                    List.of("on", "off"),
                    "off",
                    "Grant leases."),
                new Options.Description(
                    "performance.nl-cache-limit",
                    "size",
                    "0 to 1GB",
                    List.of(),
                    "10MB",
                    "Memory.")),
            List.of(new Options.Group("samba", List.of()))));
  }

  @ParameterizedTest
  @CsvSource({
    "'volume reb', rebalance",
    "'--xml vol start ', v",
    "'volume create ', ''",
    "'volume lease v ', list recall revoke",
    "'volume rebalance v --path /a st', start status stop",
    "'volume rebalance v start --w', --wait",
    "'volume remove-brick v ', h:/b1",
    "'volume remove-brick v h:/b1 p', plan pause",
    "'volume set v fea', features.leases",
    "'volume set v lea', leases",
    "'volume set v leases ', on off",
    "'volume set v group ', samba",
    "'volume set v nl-cache-limit 10 MiB features.leases o', on off",
    "'volume set v leases on nl-cache-limit ', 10MB",
    "'volume reset v ', features.leases all force",
    "'help volume wa', watch",
    "'--keep', --keep-going",
    "'-f src/manual/mortar.f', src/manual/mortar.fish.in",
    "'import --from src/manu', src/manual/",
    "'nonsense ', ''"
  })
  void offersWhatMayComeNext(String line, String expected) {
    assertThat(
            complete(line).out().lines().map(choice -> choice.substring(0, choice.indexOf('\t'))))
        .containsExactlyInAnyOrder(expected.isEmpty() ? new String[0] : expected.split(" "));
  }

  @Test
  void choicesAreDescribed() {
    assertThat(complete("volume stop ").out()).isEqualTo("v\tStarted, 1 brick\n");
    assertThat(complete("volume get v f").out()).isEqualTo("features.leases\tGrant leases.\n");
    assertThat(complete("volume rebalance v pau").out())
        .isEqualTo("pause\tHolds the task where it is.\n");
  }

  @Test
  void withoutADaemonKeywordsRemain() {
    assertThat(Run.of(state.resolve("none"), "complete-line", "volume set help-").out())
        .startsWith("help-xml\t");
  }

  private Run complete(String line) {
    return Run.of(state, "--timeout=60s", "complete-line", "mortar " + line);
  }
}
