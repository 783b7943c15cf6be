package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.Volume;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A volume with leases and invalidation on, on Mortar or on GlusterFS.
 *
 * @param mortar empty for GlusterFS
 */
record ServedVolume(URI uri, List<String> bricks, Optional<TestVolume> mortar) {
  private static final AtomicInteger NAMES = new AtomicInteger();

  String name() {
    return uri.getPath().substring(1);
  }

  /** A new client, which the caller closes. */
  Volume connect() throws IOException {
    return Volume.connect(uri.getHost(), uri.getPort(), name());
  }

  /** Makes a directory for one test, and returns its path with a slash at the end. */
  String newHome(Volume client) throws IOException {
    String home = "/home" + NAMES.incrementAndGet() + "/";
    client.mkdir(home, 0755);
    return home;
  }

  void restart() throws IOException, InterruptedException {
    for (String verb : List.of("stop", "start")) {
      if (mortar.isPresent()) {
        mortar.get().run(verb, "--mode=script");
      } else {
        assertThat(
                new ProcessBuilder("gluster", "--mode=script", "volume", verb, name())
                    .inheritIO()
                    .start()
                    .waitFor())
            .isZero();
      }
    }
  }
}
