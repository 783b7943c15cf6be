package io.mortar.cli.holding;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.cli.output.Units;
import io.mortar.protocol.agent.LockFilter;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.api.Holdings;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** {@code volume lock}, and gluster's {@code volume clear-locks}. */
public final class LockCommands {
  private static final String CLEAR_LOCKS = "volume clear-locks VOL PATH kind blocked|granted|all ";
  private static final String RANGE = "(?:0,)?([0-9]{1,18})-([0-9]{1,18})";

  private LockCommands() {}

  public static List<Command> all() {
    return List.of(
        Command.of(
                "volume lock VOL list [PATH]",
                "Lists locks, their waiters and whom these wait for.",
                LockCommands::list)
            .example("volume lock media list /ledger.db")
            .with(Listings.LIMIT, Listings.AFTER),
        Command.of(
                "volume lock VOL clear [PATH]",
                "Releases applications' granted locks, so that waiters go on.",
                LockCommands::clear)
            .example("volume lock media clear /ledger.db")
            .with(Listings.CLIENT),
        Command.of(
                CLEAR_LOCKS + "posix|inode [RANGE]",
                "Clears one kind of lock; a RANGE is START-LENGTH.",
                LockCommands::clearKind)
            .example("volume clear-locks media /ledger.db kind granted posix 0-4096"),
        Command.of(
                CLEAR_LOCKS + "entry [NAME]",
                "Clears the entry locks of a directory.",
                LockCommands::clearKind)
            .example("volume clear-locks media /photos kind all entry"));
  }

  private static void list(Context context, Arguments arguments) throws IOException {
    Holdings.Locks locks =
        Daemon.of(context).call(Routes.LOCKS, arguments.get("VOL"), Listings.query(arguments));
    context.print(
        Report.of(
            "volLocks", locks, table(locks).linesOr("No locks.", context.output().columns())));
    Listings.remarkOnGaps(
        context, locks.rows().size(), locks.total(), locks.next(), locks.offline());
  }

  private static void clear(Context context, Arguments arguments) throws IOException {
    var filter =
        new LockFilter(
            true,
            false,
            EnumSet.of(LockInfo.Kind.POSIX, LockInfo.Kind.FLOCK),
            arguments.find(Listings.CLIENT.name()).orElse(null),
            null,
            null,
            null);
    Holdings.Locks cleared = clear(context, arguments, filter);
    List<String> lines =
        new ArrayList<>(
            cleared.rows().isEmpty()
                ? List.of()
                : table(cleared).lines(context.output().columns()));
    lines.add("volume lock: success: " + Units.count(cleared.total(), "lock") + " cleared");
    context.print(Report.of("volLocks", cleared, lines));
  }

  private static void clearKind(Context context, Arguments arguments) throws IOException {
    String kind = arguments.has("posix") ? "posix" : arguments.has("inode") ? "inode" : "entry";
    Set<LockInfo.Kind> kinds =
        switch (kind) {
          case "posix" -> EnumSet.of(LockInfo.Kind.POSIX, LockInfo.Kind.FLOCK);
          case "inode" -> EnumSet.of(LockInfo.Kind.INODE);
          default -> EnumSet.of(LockInfo.Kind.ENTRY);
        };
    Optional<Matcher> range = arguments.find("RANGE").map(Pattern.compile(RANGE)::matcher);
    if (range.isPresent() && !range.get().matches()) {
      throw Failure.usage(
          "Write the range as START-LENGTH, such as 0-4096; a length of 0 reaches the end.");
    }
    var filter =
        new LockFilter(
            !arguments.has("blocked"),
            !arguments.has("granted"),
            kinds,
            null,
            range.map(it -> Long.valueOf(it.group(1))).orElse(null),
            range.map(it -> Long.valueOf(it.group(2))).orElse(null),
            arguments.find("NAME").orElse(null));
    Holdings.Locks cleared = clear(context, arguments, filter);
    List<String> lines = new ArrayList<>(List.of("Volume clear-locks successful"));
    cleared.rows().stream()
        .collect(Collectors.groupingBy(LockInfo::brick, TreeMap::new, Collectors.toList()))
        .forEach(
            (brick, locks) -> {
              long granted = locks.stream().filter(LockInfo::granted).count();
              lines.add(
                  brick
                      + "/: "
                      + kind
                      + " blocked locks="
                      + (locks.size() - granted)
                      + " granted locks="
                      + granted);
            });
    if (cleared.rows().isEmpty()) {
      lines.add("No locks cleared.");
    }
    context.print(Report.of("volLocks", cleared, lines));
  }

  private static Holdings.Locks clear(Context context, Arguments arguments, LockFilter filter)
      throws IOException {
    context.confirm(
        "Clearing the locks "
            + Listings.scope(arguments)
            + " does not tell their holders, who may go on writing.");
    var request = new Holdings.ClearLocks(arguments.find("PATH").orElse(null), filter);
    Holdings.Locks cleared =
        Daemon.of(context).call(Routes.CLEAR_LOCKS, arguments.get("VOL"), request);
    Listings.checkReachedAll(
        cleared.offline(),
        Units.count(cleared.total(), "lock") + " cleared",
        "Repeat this when it is back.");
    return cleared;
  }

  private static Table table(Holdings.Locks locks) {
    var table =
        new Table(
            "PATH", "KIND", "MODE", "RANGE", "STATE", "HOST", "PID", "AGE", "CLIENT", "BRICK");
    for (LockInfo lock : locks.rows()) {
      String kind =
          lock.kind().name().toLowerCase(Locale.ROOT)
              + (lock.domain().isEmpty() ? "" : ":" + lock.domain());
      table.row(
          Listings.file(lock.path(), lock.file()),
          kind,
          lock.write() ? "write" : "read",
          range(lock),
          lock.granted() ? "granted" : "waiting",
          lock.holder().host(),
          lock.pid(),
          Units.age(lock.ageMillis()),
          lock.holder().client(),
          lock.brick());
      lock.waitsFor().forEach(holder -> table.aside("waits for " + Listings.who(holder)));
    }
    return table;
  }

  private static String range(LockInfo lock) {
    if (lock.kind() == LockInfo.Kind.ENTRY) {
      return lock.name();
    }
    return lock.start()
        + ".."
        + (lock.length() == 0 ? "EOF" : String.valueOf(lock.start() + lock.length() - 1));
  }
}
