package io.mortar.e2e;

import static io.mortar.e2e.PseudoTerminal.CTRL_C;
import static io.mortar.e2e.PseudoTerminal.CTRL_D;
import static io.mortar.e2e.PseudoTerminal.CTRL_R;
import static io.mortar.e2e.PseudoTerminal.CTRL_U;
import static io.mortar.e2e.PseudoTerminal.UP;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(SharedCluster.class)
class InteractiveShellTest {
  private static final Map<String, String> NO_COLOR = Map.of("NO_COLOR", "1");

  @Test
  void completesLiveNamesAndOutlivesCtrlCAndTheDaemon(Cluster cluster) throws IOException {
    String brick = cluster.newBrick();
    cluster.script("volume create tabbed '" + brick + "'\nvolume start tabbed\n");
    try (var shell = new PseudoTerminal(cluster, NO_COLOR)) {
      shell.prompts().completes("volume info tab", "tabbed");
      shell.completes("volume set tabbed features.lease", "Grant leases.");
      shell.completes("volume set tabbed rebal-throttle ag", "aggressive");
      shell.completes("volume volfile tabbed 1", "127.0.0.1:/");

      // Ctrl-C drops a line, refuses a question, and ends a stream and a wait for a lock.
      shell.type(CTRL_C).prompts();
      shell
          .type("volume stop tabbed\r")
          .shows("(y/n)")
          .type(CTRL_C)
          .shows("Not confirmed")
          .prompts();
      shell
          .type("volume watch tabbed\r")
          .shows("Watching")
          .type(CTRL_C)
          .shows("Interrupted.")
          .prompts();
      for (String line :
          List.of(
              "fs connect a tabbed", "fs connect b tabbed", "fs write a /f x", "fs lock a /f")) {
        shell.type(line + "\r").prompts();
      }
      shell.completes("fs unlock ", "(Session)").type(CTRL_U);
      shell.type("fs lock b /f --wait 600\r");
      Clients.eventually()
          .until(() -> cluster.run("volume", "lock", "tabbed", "list").contains("waiting"));
      shell.type(CTRL_C).shows("Interrupted.").prompts();
      shell.type("volume lock tabbed list\r").shows("granted").shows("\n  client ").prompts();

      cluster.killDaemon();
      try {
        shell.type("volume list\r").shows("Connection failed").prompts();
      } finally {
        cluster.up();
      }
      shell.type(UP + "\r").shows("tabbed\r\n").prompts();

      assertThat(shell.type(CTRL_D).status()).isZero();
      assertThat(shell.everything())
          .doesNotContainPattern("\033\\[[0-9;]*(3[0-8]|4[0-8]|9[0-7]|10[0-7])m");
    }
  }

  @Test
  void historyLastsAndIsSearched(Cluster cluster) throws IOException {
    try (var first = new PseudoTerminal(cluster, Map.of())) {
      first.prompts().type("echo re\"mem\"bered\r").shows("remembered").prompts();
      first.type("volme ").shows("\033[31m").type(CTRL_U + "exit\r");
      assertThat(first.status()).isZero();
    }
    try (var second = new PseudoTerminal(cluster, Map.of())) {
      second.prompts().type(CTRL_R + "bered").shows("bck-i-search").type("\r").shows("remembered");
    }
  }
}
