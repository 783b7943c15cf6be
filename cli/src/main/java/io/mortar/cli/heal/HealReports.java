package io.mortar.cli.heal;

import io.mortar.cli.output.Element;
import io.mortar.cli.output.Report;
import io.mortar.protocol.api.Heals;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/** What {@code volume heal} prints, as gluster prints it. */
final class HealReports {
  /** One figure of a brick, with its label in text and its element in XML. */
  private record Figure(String label, String element, ToLongFunction<Heals.Backlog> value) {
    String of(Heals.Brick brick) {
      return brick.backlog() == null ? "-" : Long.toString(value.applyAsLong(brick.backlog()));
    }
  }

  private HealReports() {}

  static Report entries(Heals.Info info, boolean splitOnly) {
    if (!splitOnly) {
      return report(
          info,
          true,
          HealReports::withState,
          List.of(new Figure("Number of entries", "numberOfEntries", Heals.Backlog::total)));
    }
    return report(
        new Heals.Info(info.bricks().stream().map(HealReports::splitOnly).toList()),
        true,
        Heals.Entry::path,
        List.of(
            new Figure(
                "Number of entries in split-brain", "numberOfEntries", Heals.Backlog::splitBrain)));
  }

  static Report summary(Heals.Info info) {
    return report(
        info,
        false,
        Heals.Entry::path,
        List.of(
            new Figure("Total Number of entries", "totalNumberOfEntries", Heals.Backlog::total),
            new Figure(
                "Number of entries in heal pending",
                "numberOfEntriesInHealPending",
                Heals.Backlog::pending),
            new Figure(
                "Number of entries in split-brain",
                "numberOfEntriesInSplitBrain",
                Heals.Backlog::splitBrain),
            new Figure(
                "Number of entries possibly healing",
                "numberOfEntriesPossiblyHealing",
                Heals.Backlog::healing)));
  }

  static String line(Heals.Resolution file) {
    String problem = file.problem();
    return problem == null
        ? "Healed " + file.file() + "."
        : "Healing " + file.file() + " failed: " + problem + (problem.endsWith(".") ? "" : ".");
  }

  private static Report report(
      Heals.Info info, boolean listed, Function<Heals.Entry, String> row, List<Figure> figures) {
    Function<Heals.Brick, List<Heals.Entry>> entries =
        brick -> listed && brick.backlog() != null ? brick.backlog().entries() : List.of();
    return new Report(
        info,
        () -> {
          List<String> lines = new ArrayList<>();
          for (Heals.Brick brick : info.bricks()) {
            lines.add("Brick " + brick.name());
            entries.apply(brick).stream().map(row).forEach(lines::add);
            lines.add("Status: " + status(brick));
            figures.forEach(figure -> lines.add(figure.label() + ": " + figure.of(brick)));
            lines.add("");
          }
          return lines;
        },
        root -> {
          Element bricks = root.open("healInfo").open("bricks");
          for (Heals.Brick brick : info.bricks()) {
            Element element =
                bricks
                    .open("brick")
                    .attribute("hostUuid", brick.backlog() == null ? "-" : brick.nodeId())
                    .add("name", brick.name());
            entries
                .apply(brick)
                .forEach(
                    entry ->
                        element.open("file").attribute("gfid", entry.file()).text(entry.path()));
            element.add("status", status(brick));
            figures.forEach(figure -> element.add(figure.element(), figure.of(brick)));
          }
        });
  }

  private static Heals.Brick splitOnly(Heals.Brick brick) {
    Heals.Backlog all = brick.backlog();
    if (all == null) {
      return brick;
    }
    List<Heals.Entry> split =
        all.entries().stream().filter(entry -> entry.state() == Heals.State.SPLIT_BRAIN).toList();
    return new Heals.Brick(
        brick.name(), brick.nodeId(), new Heals.Backlog(0, all.splitBrain(), 0, split));
  }

  private static String withState(Heals.Entry entry) {
    return entry.path()
        + switch (entry.state()) {
          case PENDING -> " ";
          case HEALING -> " - Possibly undergoing heal";
          case SPLIT_BRAIN -> " - Is in split-brain";
        };
  }

  private static String status(Heals.Brick brick) {
    return brick.backlog() == null ? "Transport endpoint is not connected" : "Connected";
  }
}
