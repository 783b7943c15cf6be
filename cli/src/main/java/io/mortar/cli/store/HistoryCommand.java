package io.mortar.cli.store;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.protocol.api.History;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Objects;

/** {@code volume history}. */
public final class HistoryCommand {
  private static final int ROWS_DEFAULT = 100;
  private static final int ROWS_MAX = 10_000;

  private HistoryCommand() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume history [VOL]",
                "Shows who changed what: on one volume, even a deleted one, or everywhere.",
                HistoryCommand::show)
            .with(
                new Option(
                    "--limit", "N", "Show the latest N changes instead of 100; at most 10000."))
            .example("volume history media", "volume history --limit 10"));
  }

  private static void show(Context context, Arguments arguments) throws IOException {
    String volume = arguments.find("VOL").filter(name -> !name.equals("all")).orElse(null);
    int limit = arguments.number("--limit", 1, ROWS_MAX).map(Long::intValue).orElse(ROWS_DEFAULT);
    Daemon daemon = Daemon.of(context);
    History.Page page = daemon.call(Routes.HISTORY, "", new History.Query(volume, null, limit));
    if (volume != null && page.rows().isEmpty()) {
      daemon.call(Routes.VOLUME_INFO, volume); // Refuses a misspelt name.
    }
    DateTimeFormatter time =
        DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm:ss", Locale.ROOT)
            .withZone(ZoneId.systemDefault());
    var table = new Table("TIME", "WHO", "CHANGE");
    for (History.Entry entry : page.rows().reversed()) {
      String subject =
          volume == null ? Objects.requireNonNullElse(entry.volume(), "pool") + ": " : "";
      table.row(
          time.format(Instant.ofEpochMilli(entry.timeMillis())),
          who(entry),
          subject + entry.change());
    }
    context.print(
        Report.of("volHistory", page, table.linesOr("No changes.", context.output().columns())));
    if (page.next() != null) {
      context.output().remark("There are earlier changes; --limit shows more.");
    }
  }

  private static String who(History.Entry entry) {
    boolean here =
        entry.address().isEmpty() || InetAddress.ofLiteral(entry.address()).isLoopbackAddress();
    return here ? entry.user() : entry.user() + "@" + entry.address();
  }
}
