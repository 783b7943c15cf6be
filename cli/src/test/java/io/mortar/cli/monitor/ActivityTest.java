package io.mortar.cli.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.cli.output.Screen;
import io.mortar.protocol.api.Monitoring;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ActivityTest {
  @Test
  void aBrickThatRestartedOrIsNewCountsFromItsStart() {
    Activity frame =
        Activity.between(
            Readings.volume(
                Readings.brick("steady", Readings.writes(1000, 10), 0),
                Readings.brick("young", Readings.writes(9000, 1), 0),
                Readings.brick("fewer", Readings.writes(1000, 900), 0)),
            Readings.volume(
                Readings.brick("steady", Readings.writes(3000, 50), 0),
                Readings.brick("young", Readings.writes(500, 4), 0),
                Readings.brick("fewer", Readings.writes(2000, 6), 0),
                Readings.brick("new", Readings.writes(1000, 7), 0)));

    assertThat(frame.bricks())
        .map(Activity.Brick::fopsPerSecond)
        .containsExactly(20.0, 8.0, 3.0, 7.0);
    assertThat(frame.fops()).containsExactly(new Activity.Fop("WRITE", 38, 0, 76e6));
  }

  @ParameterizedTest
  @CsvSource({"80,24", "60,10", "200,100", "20,5", "1,1"})
  void aFrameFitsItsWindow(int columns, int rows) {
    assertThat(ActivityView.lines(crowded(), new Screen.Size(columns, rows)))
        .hasSizeLessThanOrEqualTo(rows)
        .allMatch(line -> line.length() <= columns);
  }

  @Test
  void aCrowdedFrameKeepsItsColumnsTheEndsOfNamesAndTheBrickWithWaiters() {
    List<String> lines = ActivityView.lines(crowded(), new Screen.Size(80, 24));

    assertThat(lines.get(2)).endsWith("MOVED");
    assertThat(lines.get(3)).startsWith("...").contains("/brick7 ");
    assertThat(lines.get(4)).contains("/brick39 ");
    assertThat(lines).hasSize(24).contains("... and 23 more");
    assertThat(lines.getLast()).startsWith("WRITE");
  }

  private static Activity crowded() {
    return Activity.between(
        Readings.volume(),
        Readings.volume(
            IntStream.range(0, 40)
                .mapToObj(
                    i ->
                        Readings.brick(
                            "storage.example.org:/srv/volumes/media/brick" + i,
                            Readings.writes(1000, i + 1),
                            i == 7 ? 1 : 0))
                .toArray(Monitoring.Counted[]::new)));
  }
}
