package io.mortar.cli.monitor;

import io.mortar.cli.output.Element;
import io.mortar.cli.output.Report;
import io.mortar.protocol.agent.BrickProfile;
import io.mortar.protocol.agent.Traffic;
import io.mortar.protocol.api.Monitoring;
import io.mortar.protocol.api.VolumeInfo;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Gatherers;
import java.util.stream.Stream;

/** A profile, in gluster's lines and elements. */
final class ProfileReports {
  private static final int OP_START = 1;
  private static final int OP_STOP = 2;
  private static final int OP_INFO = 3;
  private static final int SIZES_PER_ROW = 3;
  private static final int SIZE_CLASSES = 32;
  private static final String CLEARED = "Cleared stats.";
  private static final String FOP_HEADING = "%10s %13s %13s %13s %14s %11s";

  private record Part(String heading, String element, Traffic traffic) {}

  private ProfileReports() {}

  static Report started(VolumeInfo volume) {
    return switched(volume, "Starting", OP_START);
  }

  static Report stopped(VolumeInfo volume) {
    return switched(volume, "Stopping", OP_STOP);
  }

  static Report cleared(Monitoring.Profile profile) {
    return byBrick(profile, _ -> List.of(CLEARED), (xml, _) -> xml.add("clearStats", CLEARED));
  }

  static Report info(Monitoring.Profile profile, boolean cumulative, boolean interval) {
    Function<BrickProfile, List<Part>> parts =
        brick -> {
          List<Part> shown = new ArrayList<>();
          if (cumulative) {
            shown.add(new Part("Cumulative Stats:", "cumulativeStats", brick.cumulative()));
          }
          if (interval) {
            shown.add(
                new Part(
                    "Interval " + brick.intervalNumber() + " Stats:",
                    "intervalStats",
                    brick.interval()));
          }
          return shown;
        };
    return byBrick(
        profile,
        brick -> parts.apply(brick).stream().flatMap(part -> text(part).stream()).toList(),
        (xml, brick) ->
            parts.apply(brick).forEach(part -> describe(xml.open(part.element()), part.traffic())));
  }

  private static Report switched(VolumeInfo volume, String verb, int op) {
    return new Report(
        volume,
        () -> List.of(verb + " volume profile on " + volume.name() + " has been successful "),
        xml -> head(xml, volume.name(), op));
  }

  private static Report byBrick(
      Monitoring.Profile profile,
      Function<BrickProfile, List<String>> text,
      BiConsumer<Element, BrickProfile> xml) {
    return new Report(
        profile,
        () -> {
          List<String> lines = new ArrayList<>();
          for (Monitoring.Profiled brick : profile.bricks()) {
            String title = "Brick: " + brick.brick();
            Collections.addAll(lines, title, "-".repeat(title.length()));
            lines.addAll(text.apply(brick.profile()));
          }
          return lines;
        },
        root -> {
          Element all =
              head(root, profile.volume(), OP_INFO).add("brickCount", profile.bricks().size());
          profile
              .bricks()
              .forEach(
                  brick ->
                      xml.accept(
                          all.open("brick").add("brickName", brick.brick()), brick.profile()));
          all.add("offline", profile.offline());
        });
  }

  private static Element head(Element root, String volume, int op) {
    return root.open("volProfile").add("volname", volume).add("profileOp", op);
  }

  private static List<String> text(Part part) {
    Traffic traffic = part.traffic();
    List<String> lines = new ArrayList<>(List.of(part.heading()));
    for (List<Traffic.BlockSize> row :
        traffic.blockSizes().stream().gather(Gatherers.windowFixed(SIZES_PER_ROW)).toList()) {
      lines.add(sizeLine("Block Size:", row, size -> size.bytes() + "b+"));
      lines.add(sizeLine("No. of Reads:", row, Traffic.BlockSize::reads));
      lines.add(sizeLine("No. of Writes:", row, Traffic.BlockSize::writes));
      if (row.size() == SIZES_PER_ROW) {
        lines.add(" ");
      }
    }
    lines.addAll(fopLines(traffic.fops()));
    Collections.addAll(
        lines,
        " ",
        "    Duration: " + seconds(traffic) + " seconds",
        "   Data Read: " + traffic.bytesRead() + " bytes",
        "Data Written: " + traffic.bytesWritten() + " bytes",
        " ");
    return lines;
  }

  private static String sizeLine(
      String label, List<Traffic.BlockSize> row, Function<Traffic.BlockSize, Object> cell) {
    return "%14s".formatted(label)
        + row.stream()
            .map(size -> "%21s ".formatted(cell.apply(size)))
            .collect(Collectors.joining());
  }

  /** The costliest last. */
  private static List<String> fopLines(List<Traffic.Calls> fops) {
    if (fops.isEmpty()) {
      return List.of();
    }
    double allNanos = Math.max(1.0, fops.stream().mapToDouble(Traffic.Calls::totalNanos).sum());
    return Stream.concat(
            Stream.of(
                String.format(
                    FOP_HEADING,
                    "%-latency",
                    "Avg-latency",
                    "Min-Latency",
                    "Max-Latency",
                    "No. of calls",
                    "Fop"),
                String.format(
                    FOP_HEADING,
                    "---------",
                    "-----------",
                    "-----------",
                    "-----------",
                    "------------",
                    "----")),
            fops.stream()
                .sorted(Comparator.comparingLong(Traffic.Calls::totalNanos))
                .map(
                    fop ->
                        String.format(
                            Locale.ROOT,
                            "%10.2f %10.2f ns %10.2f ns %10.2f ns %14d %11s",
                            100.0 * fop.totalNanos() / allNanos,
                            meanNanos(fop),
                            (double) fop.minNanos(),
                            (double) fop.maxNanos(),
                            fop.calls(),
                            fop.name())))
        .toList();
  }

  private static void describe(Element xml, Traffic traffic) {
    Element blocks = xml.open("blockStats");
    for (int power = 0; power < SIZE_CLASSES; power++) {
      var unseen = new Traffic.BlockSize(1L << power, 0, 0);
      Traffic.BlockSize size =
          traffic.blockSizes().stream()
              .filter(seen -> seen.bytes() == unseen.bytes())
              .findFirst()
              .orElse(unseen);
      blocks
          .open("block")
          .add("size", size.bytes())
          .add("reads", size.reads())
          .add("writes", size.writes());
    }
    Element fops = xml.open("fopStats");
    for (Traffic.Calls fop : traffic.fops()) {
      fops.open("fop")
          .add("name", fop.name())
          .add("hits", fop.calls())
          .add("avgLatency", decimal(meanNanos(fop)))
          .add("minLatency", decimal((double) fop.minNanos()))
          .add("maxLatency", decimal((double) fop.maxNanos()));
    }
    xml.add("duration", seconds(traffic))
        .add("totalRead", traffic.bytesRead())
        .add("totalWrite", traffic.bytesWritten());
  }

  private static long seconds(Traffic traffic) {
    return TimeUnit.MILLISECONDS.toSeconds(traffic.durationMillis());
  }

  private static double meanNanos(Traffic.Calls fop) {
    return (double) fop.totalNanos() / fop.calls();
  }

  private static String decimal(double number) {
    return String.format(Locale.ROOT, "%f", number);
  }
}
