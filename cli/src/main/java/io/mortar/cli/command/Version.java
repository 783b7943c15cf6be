package io.mortar.cli.command;

import io.mortar.cli.output.Report;
import java.util.List;
import java.util.Objects;

/** {@code --version}. Tools written for gluster read the second word, and refuse one below 3.12. */
record Version(String mortar, String glusterfs) {
  static Report report() {
    var version =
        new Version(
            Objects.requireNonNullElse(
                Version.class.getPackage().getImplementationVersion(), "unpackaged"),
            "10.3");
    return Report.of(
        "version",
        version,
        List.of("glusterfs " + version.glusterfs() + " compatible, mortar " + version.mortar()));
  }
}
