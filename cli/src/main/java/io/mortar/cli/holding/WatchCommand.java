package io.mortar.cli.holding;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Units;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.BrickEvent;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.WatchLine;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/** {@code volume watch}. */
public final class WatchCommand {
  private final Context context;
  private final String volume;
  private boolean announced;
  private List<String> offline = List.of();

  private WatchCommand(Context context, String volume) {
    this.context = context;
    this.volume = volume;
  }

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume watch VOL",
                "Streams recalls, purges, invalidations, moves and evictions.",
                (context, arguments) -> new WatchCommand(context, arguments.get("VOL")).run())
            .example("volume watch media --json"));
  }

  private void run() throws IOException {
    Daemon.of(context).stream(Routes.WATCH, volume, this::show);
    context.output().note("The watch has ended: volume " + volume + " or the daemon has stopped.");
  }

  private void show(WatchLine line) {
    if (!announced) {
      announced = true;
      context.output().note("Watching volume " + volume + "; Ctrl-C ends it.");
    }
    List<String> text = new ArrayList<>();
    if (!line.offline().equals(offline)) {
      offline = line.offline();
      text.add(
          offline.isEmpty()
              ? "... every brick is heard again"
              : "... missing the events of what is offline: " + String.join(", ", offline));
    }
    if (line.missed() > 0) {
      text.add("... " + Units.count(line.missed(), "event") + " missed");
    }
    if (line.event() != null) {
      text.add(describe(line.event()));
    }
    if (!text.isEmpty()) {
      context.print(Report.of("volWatch", line, text));
    }
  }

  private static String describe(BrickEvent event) {
    var words =
        new StringJoiner(" ")
            .add(Instant.ofEpochMilli(event.epochMillis()).toString())
            .add(event.type().name().toLowerCase(Locale.ROOT));
    if (!event.file().equals(Gfid.NONE) || !event.path().isEmpty()) {
      words.add(Listings.file(event.path(), event.file()));
    }
    words.add("on " + event.brick());
    if (event.holder() != null) {
      words.add("for " + Listings.who(event.holder()));
    }
    return event.detail().isEmpty() ? words.toString() : words + ": " + event.detail();
  }
}
