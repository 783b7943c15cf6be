package io.mortar.cli.fs;

import io.mortar.cli.command.Command;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.client.Statistics;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The commands that show what a client's caches do. */
final class CacheCommands {
  private CacheCommands() {}

  static List<Command> all() {
    return List.of(
        Step.command(
                "fs stats SESSION",
                "Shows the hits, misses and memory of a session's caches, and its round trips to"
                    + " bricks.",
                CacheCommands::statistics)
            .example("fs stats alice"),
        Step.refusable(
                "fs realname CLIENT PATH",
                "Prints the name that a directory has for PATH's last part, whatever its case.",
                CacheCommands::realName)
            .example("fs realname alice /photos/IMG_01.JPG"));
  }

  private static Report statistics(Step step) {
    Statistics now = step.volume().statistics();
    var caches = new Table("CACHE", "HITS", "MISSES", "BYTES", "LIMIT");
    row(caches, "names", now.names());
    row(caches, "attributes", now.attributes());
    row(caches, "data", now.data());
    var trips = new Table("FOP", "ROUND TRIPS");
    now.roundTrips().forEach((fop, count) -> trips.row(fop, count));
    List<String> lines = new ArrayList<>(caches.lines());
    lines.addAll(List.of("", "Buffered writes: " + now.bufferedBytes() + " bytes", ""));
    lines.addAll(trips.lines());
    return Report.of("fsStats", now, lines);
  }

  private static void row(Table table, String name, Statistics.Cache cache) {
    Object limit = cache.limitBytes() == 0 ? "off" : cache.limitBytes();
    table.row(name, cache.hits(), cache.misses(), cache.bytes(), limit);
  }

  private static Report realName(Step step) throws IOException {
    String name =
        step.volume()
            .realName(step.path())
            .orElseThrow(
                () -> Step.refusal(Errno.ENOENT, step.path() + ": No such name in any case"));
    return Report.of("fsRealName", Map.of("name", name), List.of(name));
  }
}
