package io.mortar.agent.brick;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ParsedVolfileTest {
  private static String volfile(String directory) {
    return "volume v\n type storage/posix\n option directory " + directory + "\nend-volume\n";
  }

  @Test
  void aTextIsParsedOnceUntilItChanges() {
    var parsed = new ParsedVolfile();
    assertThat(parsed.of(volfile("/a"))).isSameAs(parsed.of(volfile("/a")));
    assertThat(parsed.of(volfile("/b")).top().text("directory")).isEqualTo("/b");
  }
}
