package io.mortar.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.cli.command.Confirmation;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Help, suggestions and warnings. */
class HelpTest extends AgainstDaemon {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "volme list | Did you mean volume?",
        "volume strat v | Did you mean start?",
        "rebalance v start | Did you mean 'volume rebalance'?",
        "volume remove-brick v h:/b1 comit | Did you mean commit?",
        "volume rebalance v start --wiat | Did you mean --wait?",
        "volume info --jsno | Did you mean --json?",
        "volume info --mode=scirpt | Did you mean --mode=script?",
        "volume rebalance v start –wait | write --wait",
        "volume rebalance v start -wait | Did you mean --wait?",
        "--verison | Did you mean --version?",
        "-f x --keepgoing | Did you mean --keep-going?",
        "help volume rebalanse | Did you mean rebalance?"
      })
  void aTypoGetsASuggestion(String line, String expected) {
    Run run = mortar(line);

    assertThat(run.err()).contains(expected).hasLineCount(1);
    assertThat(run.status()).isEqualTo(2);
    assertThat(daemon.requests()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "help volume rebalance start",
        "volume rebalance v start --help",
        "vol help",
        "help rebalance"
      })
  void helpShowsOptionsAndAnExample(String line) {
    assertThat(mortar(line).out()).contains("--wait", "$ mortar volume rebalance media start");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--mode=script vol list",
        "volume --timeout=90s list --nolog",
        "--log-level=DEBUG --glusterd-sock=/run/a volume list --wignore",
        "--remote-host=localhost v list"
      })
  void glustersFlagsMayStandAnywhereAlsoInAScript(String line) {
    daemon.on(Routes.VOLUMES, new VolumeInfo.All(List.of(VOLUME)));

    assertThat(mortar(line)).isEqualTo(new Run(0, "v\n", ""));
    assertThat(Run.of(state, Confirmation.ALWAYS, line.getBytes(StandardCharsets.UTF_8)))
        .isEqualTo(new Run(0, "v\n", ""));
  }

  @Test
  void everyFirstWordOfSeveralCommandsTakesHelpAfterIt() {
    assertThat(
            Commands.CATALOG.advertised().stream()
                .map(command -> command.syntax().name())
                .filter(name -> name.size() > 1)
                .map(List::getFirst)
                .distinct())
        .contains("daemon")
        .allSatisfy(word -> assertThat(mortar(word + " help").out()).contains("$ mortar " + word));
  }

  @Test
  void theOverviewFitsEightyColumns() {
    assertThat(mortar("help").out().lines())
        .anyMatch(line -> line.startsWith("  doctor "))
        .allMatch(line -> line.length() <= 80);
  }

  @Test
  void anyChangeWarnsOfANodeThatHasNotTakenIt() {
    VolumeInfo answer =
        VOLUME.warningAlso(
            List.of(new Options.Warning("NODE_BEHIND", List.of(), "Node h is behind.", List.of())));
    daemon.on(Routes.SET_OPTIONS, answer);
    daemon.on(Routes.STOP_VOLUME, answer);

    assertThat(mortar("volume set v a b"))
        .isEqualTo(new Run(0, "volume set: success\n", "warning: Node h is behind.\n"));
    assertThat(mortar("volume stop v").err()).isEqualTo("warning: Node h is behind.\n");
  }

  @Test
  void aWarningComesWithItsFixOnStandardError() {
    var warning =
        new Options.Warning(
            "C", List.of("a"), "A defeats b.", List.of(new Options.Setting("a", "off")));
    daemon.on(
        Routes.SET_OPTIONS,
        new VolumeInfo("v", ID, VOLUME.state(), 1, 0, List.of(), Map.of(), List.of(warning)));

    assertThat(mortar("volume set v size 10 MiB a On"))
        .isEqualTo(
            new Run(0, "volume set: success\n", "warning: A defeats b. Fix: volume set v a off\n"));
    assertThat(daemon.requests().getFirst()).contains("\"10 MiB\"");
  }

  @Test
  void defaultsAreMarkedAsGlusterMarksThem() {
    daemon.on(
        Routes.GET_OPTIONS,
        new Options.Values(
            List.of(
                new Options.Current("features.leases", "off", true),
                new Options.Current("performance.cache-invalidation", "off", true),
                new Options.Current("network.ping-timeout", "5", false))));

    assertThat(
            mortar("volume get v all")
                .out()
                .lines()
                .skip(2)
                .map(line -> line.substring(41).strip()))
        .containsExactly("off", "false (DEFAULT)", "5");
  }

  @Test
  void resettingEverythingAsksFirst() {
    assertThat(answering("n", "volume reset v").err()).contains("Not confirmed");
    assertThat(daemon.requests()).isEmpty();
  }
}
