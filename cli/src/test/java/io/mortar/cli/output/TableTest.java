package io.mortar.cli.output;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class TableTest {
  private static final String LONG = "node1:/srv/bricks/media/one";

  @Test
  void theWidestColumnMovesUnderItsRow() {
    var table = new Table("PATH", "BRICK", "AGE");
    table.row("/a", LONG, "5s");

    assertThat(table.lines(38))
        .containsExactly("PATH  BRICK                        AGE", "/a    " + LONG + "  5s");
    assertThat(table.lines(37)).containsExactly("PATH  AGE", "/a    5s", "  brick " + LONG);
  }

  @Test
  void aLongFirstColumnMovesAboveItsRow() {
    var table = new Table("BRICK", "FILES", "FITS");
    table.row(LONG, 7, "yes");

    assertThat(table.lines(30)).containsExactly("BRICK", "  FILES  FITS", LONG, "  7      yes");
  }

  @Test
  void wideCharactersKeepColumnsAligned() {
    var table = new Table("PATH", "AGE");
    table.row("/写真", "5s");

    assertThat(table.lines()).containsExactly("PATH   AGE", "/写真  5s");
  }
}
