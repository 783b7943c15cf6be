package io.mortar.agent.control;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MountTableTest {
  private final MountTable table =
      MountTable.parse(
          """
          /dev/hidden /srv/b1 ext4 rw 0 0
          /dev/first /srv/b1 xfs rw,noatime 0 0
          /dev/root / ext4 rw 0 0
          /dev/spaced /srv/two\\040words\\134 xfs rw 0 0
          """);

  @ParameterizedTest
  @CsvSource({
    "/srv/b1,/dev/first",
    "/srv/b1/brick,/dev/first",
    "/srv/b10,/dev/root",
    "/srv/two words\\/brick,/dev/spaced"
  })
  void aPathIsOnTheDeepestAndLatestMountAboveIt(String path, String device) {
    assertThat(table.holding(path).device()).isEqualTo(device);
  }
}
