package io.mortar.cli.volume;

import io.mortar.cli.output.Element;
import io.mortar.cli.output.Paragraph;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Units;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.VolfileChanges;
import io.mortar.protocol.text.Amounts;
import java.util.ArrayList;
import java.util.List;

/** Options as gluster prints them. */
final class OptionReports {
  /** gluster leaves the mark off the defaults that its daemon, not a translator, declares. */
  private static final List<String> UNMARKED =
      List.of(
          "features.leases",
          "features.cache-invalidation",
          "cluster.lock-migration",
          "performance.write-behind",
          "performance.read-ahead",
          "performance.readdir-ahead",
          "performance.io-cache",
          "performance.open-behind",
          "performance.quick-read",
          "performance.nl-cache",
          "performance.stat-prefetch",
          "performance.client-io-threads",
          "performance.parallel-readdir",
          "performance.rda-cache-limit",
          "performance.rda-request-size",
          "performance.nl-cache-limit");

  private OptionReports() {}

  static Report plan(VolfileChanges changes) {
    List<String> lines = new ArrayList<>();
    for (VolfileChanges.Diff diff : changes.volfiles()) {
      lines.addAll(diff.lines());
      if (diff.bricks().size() > 1) {
        lines.add(
            "The same goes for " + Units.count(diff.bricks().size() - 1, "other brick") + ".");
      }
    }
    lines.add(
        lines.isEmpty()
            ? "volume set: dry run; no volfile would change"
            : "volume set: dry run; nothing was changed");
    return Report.of("volSetPlan", changes, lines);
  }

  static Report values(Options.Values values) {
    return new Report(
        values,
        () -> {
          List<String> lines =
              new ArrayList<>(List.of(row("Option", "Value"), row("------", "-----")));
          for (Options.Current option : values.options()) {
            lines.add(row(option.key(), shown(option)));
          }
          return lines;
        },
        xml -> {
          Element all = xml.open("volGetopts").add("count", values.options().size());
          for (Options.Current option : values.options()) {
            all.open("Opt").add("Option", option.key()).add("Value", shown(option));
          }
        });
  }

  static Report help(Options.Catalogue catalogue, int columns) {
    List<String> lines = new ArrayList<>();
    for (Options.Description option : catalogue.options()) {
      lines.add("Option: " + option.key());
      lines.add("Default Value: " + option.defaultValue());
      lines.addAll(Paragraph.wrap("Description: " + option.help(), "", "  ", columns));
      lines.addAll(List.of("Type: " + option.type(), "Range: " + option.range(), ""));
    }
    for (Options.Group group : catalogue.groups()) {
      lines.add("Group: " + group.name());
      group.settings().forEach(setting -> lines.add("  " + setting.key() + " " + setting.value()));
      lines.add("");
    }
    return Report.of("volOptions", catalogue, lines);
  }

  /** A document of its own, with no {@code cliOutput} around it. */
  static Report helpXml(Options.Catalogue catalogue) {
    var options = new Element("options");
    for (Options.Description option : catalogue.options()) {
      options
          .open("option")
          .add("defaultValue", option.defaultValue())
          .add("description", option.help())
          .add("name", option.key())
          .add("type", option.type())
          .add("range", option.range());
    }
    return new Report(
        catalogue, () -> options.document().lines().toList(), xml -> xml.add(options));
  }

  private static String shown(Options.Current option) {
    if (!option.isDefault()) {
      return option.value();
    }
    return spelledDefault(option) + (UNMARKED.contains(option.key()) ? "" : " (DEFAULT)");
  }

  /** The same value in gluster's words for it, since scripts compare the text. */
  private static String spelledDefault(Options.Current option) {
    boolean on = option.value().equals("on");
    return switch (option.key()) {
      case "network.remote-dio" -> on ? "enable" : "disable";
      case "performance.lazy-open", "performance.read-after-open" -> on ? "yes" : "no";
      case "performance.rda-request-size" ->
          Amounts.bytes(option.value()).map(String::valueOf).orElse(option.value());
      case "performance.quick-read-cache-invalidation",
          "performance.ctime-invalidation",
          "performance.nl-cache-positive-entry",
          "performance.cache-invalidation",
          "performance.global-cache-invalidation",
          "performance.cache-samba-metadata",
          "performance.cache-swift-metadata",
          "performance.cache-capability-xattrs",
          "performance.cache-ima-xattrs",
          "performance.force-readdirp" ->
          String.valueOf(on);
      default -> option.value();
    };
  }

  private static String row(String key, String value) {
    return padded(key, 40) + " " + padded(value, 39);
  }

  private static String padded(String text, int width) {
    return text + " ".repeat(Math.max(0, width - text.length()));
  }
}
