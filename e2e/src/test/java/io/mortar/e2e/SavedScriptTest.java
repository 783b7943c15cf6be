package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.api.VolumeInfo;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.List;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The CLI's own tests try each way of saving alone; this runs all of them at once, for real. */
@ExtendWith(SharedCluster.class)
class SavedScriptTest {
  @ParameterizedTest
  @ValueSource(strings = {"samba-share", "nfs-gateway"})
  void anExampleMakesTheSameVolumeHoweverItWasSaved(String example, Cluster cluster)
      throws IOException {
    String text = Files.readString(Launch.HOME.resolve("examples/" + example + ".mortar"));
    String clean = cluster.newName("clean");
    String pasted = cluster.newName("pasted");
    String mangled =
        named(pasted, text, cluster)
            .replaceAll("(?m)^volume ", "\tgluster\tvolume\t")
            .replace("\n", "\r\n");

    String printed = run(cluster, named(clean, text, cluster).getBytes(StandardCharsets.UTF_8));

    assertThat(run(cluster, ("\uFEFF" + mangled).getBytes(StandardCharsets.UTF_16LE)))
        .isEqualTo(printed.replace(clean, pasted));
    assertThat(cluster.json(VolumeInfo.All.class, "volume", "info").volumes())
        .filteredOn(volume -> List.of(clean, pasted).contains(volume.name()))
        .hasSize(2)
        .allMatch(
            volume -> volume.state() == VolumeInfo.State.STARTED && volume.warnings().isEmpty())
        .extracting(VolumeInfo::options)
        .satisfies(both -> assertThat(both.getFirst()).isNotEmpty().isEqualTo(both.getLast()));
  }

  private static String named(String volume, String text, Cluster cluster) {
    return "VOL=" + volume + "\nHOST=" + Cluster.HOST + "\nDIR='" + cluster.root() + "'\n" + text;
  }

  private static String run(Cluster cluster, byte[] script) throws IOException {
    return cluster.run(
        "-f", Files.write(cluster.root().resolve(cluster.newName("script")), script).toString());
  }
}
