package io.mortar.cli.fs;

import io.mortar.cli.command.Command;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.cli.output.Table;
import io.mortar.cli.output.Units;
import io.mortar.client.EventQueue;
import io.mortar.client.Invalidation;
import io.mortar.client.Loss;
import io.mortar.client.Recall;
import io.mortar.client.VolumeEvent;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.NotDirectoryException;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;

/** The commands that show and wait for what a client hears. */
final class EventCommands {
  static final Duration WAIT_MAX = Duration.ofDays(1);

  private static final Duration TIMEOUT_DEFAULT = Duration.ofSeconds(30);

  private EventCommands() {}

  static List<Command> all() {
    var timeout =
        new Option(
            "--timeout",
            "SECONDS",
            "Fail after this long; by default " + TIMEOUT_DEFAULT.toSeconds() + ".");
    return List.of(
        Step.command(
                "fs await SESSION recall PATH",
                "Waits until the session's lease on a file is recalled.",
                EventCommands::awaitRecall,
                timeout)
            .example("fs await alice recall /notes.txt"),
        Step.command(
                "fs await SESSION loss PATH",
                "Waits until the session loses a lock or lease on a file.",
                EventCommands::awaitLoss,
                timeout)
            .example("fs await alice loss /notes.txt"),
        Step.refusable(
                "fs await SESSION write",
                "Waits for the write in the background, and has its outcome.",
                EventCommands::awaitWrite,
                timeout)
            .example("fs await bob write --timeout 90"),
        Step.command(
                "fs events SESSION",
                "Lists the recalls, invalidations and losses since it last did.",
                EventCommands::events,
                new Option(
                    "--wait", "SECONDS", "Wait this long for the first; by default not at all."))
            .example("fs events alice --wait 5"),
        Step.refusable(
                "fs watch CLIENT PATH",
                "Prints the names in a directory as they are made, changed and removed.",
                EventCommands::watch,
                new Option("--count", "N", "End after this many; by default with the directory."))
            .example("fs watch media /incoming"));
  }

  static Future<Report> backgroundWrite(Step step) {
    Future<Report> write = step.session().background().get();
    if (write == null) {
      throw new Failure("This session has no write in the background; start one with 'fs begin'.");
    }
    return write;
  }

  private static Report awaitRecall(Step step) throws IOException, InterruptedException {
    record Recalled(String path, String mayKeep) {}
    CompletableFuture<Recall> recall = step.session().recallOf(step.session().heldId(step.path()));
    awaitEnd(recall, step, "No recall of " + step.path() + " came");
    Optional<String> mayKeep = recall.join().mayKeep().map(HoldingCommands::label);
    return Report.of(
        "fsRecall",
        new Recalled(step.path(), mayKeep.orElse("none")),
        List.of(
            "The lease on "
                + step.path()
                + " is recalled"
                + mayKeep.map(type -> "; " + type + " may be kept").orElse("")));
  }

  private static Report awaitLoss(Step step) throws IOException, InterruptedException {
    CompletableFuture<Loss> loss = step.session().lossOf(step.session().heldId(step.path()));
    awaitEnd(loss, step, "Nothing on " + step.path() + " was lost");
    return Report.message("Lost the " + describe(loss.join()) + " on " + step.path());
  }

  private static Report awaitWrite(Step step) throws InterruptedException {
    Future<Report> write = backgroundWrite(step);
    awaitEnd(write, step, "The write did not end");
    step.session().background().set(null);
    return Step.outcome(write);
  }

  private static Report events(Step step) throws InterruptedException {
    record Row(String event, String gfid, String detail) {}
    List<Row> rows = new ArrayList<>();
    EventQueue<VolumeEvent> queue = step.session().events();
    for (Optional<VolumeEvent> next =
            queue.poll(step.arguments().duration("--wait", WAIT_MAX).orElse(Duration.ZERO));
        next.isPresent();
        next = queue.poll(Duration.ZERO)) {
      String file = next.get().file().toString();
      switch (next.get()) {
        case Recall recall ->
            rows.add(
                new Row(
                    "recall",
                    file,
                    "may keep " + recall.mayKeep().map(HoldingCommands::label).orElse("none")));
        case Invalidation change -> rows.add(new Row("invalidation", file, describe(change)));
        case Loss loss -> rows.add(new Row("loss", file, describe(loss)));
        default -> {}
      }
    }
    var table = new Table("EVENT", "GFID", "DETAIL");
    rows.forEach(row -> table.row(row.event(), row.gfid(), row.detail()));
    return Report.of("fsEvents", Map.of("events", rows), table.linesOr("No events"));
  }

  private static Report watch(Step step) throws IOException, InterruptedException {
    record Change(String event, String name) {}
    long wanted = step.arguments().number("--count", 1, Long.MAX_VALUE).orElse(Long.MAX_VALUE);
    long seen = 0;
    try (FileSystem files = FileSystems.newFileSystem(step.session().uri(), Map.of());
        WatchService watcher = files.newWatchService()) {
      WatchKey key =
          files
              .getPath(step.volume().realPath(step.path()))
              .register(
                  watcher,
                  StandardWatchEventKinds.ENTRY_CREATE,
                  StandardWatchEventKinds.ENTRY_DELETE,
                  StandardWatchEventKinds.ENTRY_MODIFY);
      step.context().output().remark("Watching " + step.path());
      do {
        for (WatchEvent<?> event :
            watcher.take().pollEvents().stream().limit(wanted - seen).toList()) {
          var change =
              new Change(
                  event.kind().name().replace("ENTRY_", "").toLowerCase(Locale.ROOT),
                  Objects.toString(event.context(), ""));
          step.context()
              .print(Report.of("fsChange", change, List.of(change.event() + " " + change.name())));
          seen++;
        }
      } while (seen < wanted && key.reset());
    } catch (NotDirectoryException _) {
      throw Step.refusal(
          Errno.ENOTDIR, step.path() + " is not a directory; watch the one that holds it.");
    }
    return Report.message("Saw " + Units.count(seen, "change"));
  }

  private static String describe(Loss loss) {
    return loss instanceof Loss.OfLease lease
        ? HoldingCommands.label(lease.type()) + " lease"
        : "locks";
  }

  private static String describe(Invalidation change) {
    return change.equals(Invalidation.EVERYTHING)
        ? "every file"
        : change.changes().stream()
            .sorted()
            .map(kind -> kind.name().toLowerCase(Locale.ROOT))
            .collect(Collectors.joining(", "));
  }

  private static void awaitEnd(Future<?> event, Step step, String otherwise)
      throws InterruptedException {
    Duration limit = step.arguments().duration("--timeout", WAIT_MAX).orElse(TIMEOUT_DEFAULT);
    try {
      event.get(limit.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException _) {
      // It has ended, and the caller asks how.
    } catch (TimeoutException _) {
      throw Expectations.untrue(otherwise + " within " + Units.age(limit.toMillis()) + ".");
    }
  }
}
