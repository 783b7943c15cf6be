package io.mortar.cli.fs;

import io.mortar.cli.command.Command;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.client.LeaseType;
import io.mortar.client.RangeLock;
import io.mortar.client.Recall;
import io.mortar.client.VolumeException;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The commands that take, return and wait for locks and leases. */
final class HoldingCommands {
  private static final long SECONDS_MAX = Duration.ofDays(1).toSeconds();
  private static final long TIMEOUT_SECONDS_DEFAULT = 30;

  private HoldingCommands() {}

  static List<Command> all() {
    var start = new Option("--start", "N", "The first byte; by default 0.");
    var length =
        new Option("--length", "N", "How many bytes; by default, or if 0, all that follow.");
    var timeout =
        new Option(
            "--timeout",
            "SECONDS",
            "Fail after this long; by default " + TIMEOUT_SECONDS_DEFAULT + ".");
    String types =
        Stream.of(LeaseType.values()).map(HoldingCommands::label).collect(Collectors.joining("|"));
    return List.of(
        Step.refusable(
            "fs lock SESSION PATH",
            "Takes a POSIX write lock.",
            HoldingCommands::lock,
            Option.flag("--shared", "Take a read lock instead."),
            start,
            length,
            new Option("--wait", "SECONDS", "Wait this long for it; by default not at all.")),
        Step.refusable(
            "fs unlock SESSION PATH",
            "Frees the session's locks on a file.",
            HoldingCommands::unlock,
            start,
            length),
        Step.refusable(
            "fs lease SESSION PATH " + types,
            "Takes a lease, and keeps it when it is recalled.",
            HoldingCommands::lease),
        Step.refusable(
            "fs unlease SESSION PATH " + types, "Returns a lease.", HoldingCommands::unlease),
        Step.command(
            "fs await SESSION recall PATH",
            "Waits until the session's lease on a file is recalled.",
            HoldingCommands::awaitRecall,
            timeout),
        Step.refusable(
            "fs await SESSION write",
            "Waits for the write in the background, and has its outcome.",
            HoldingCommands::awaitWrite,
            timeout));
  }

  private static Report lock(Step step) throws IOException {
    RangeLock lock = range(step);
    Duration patience =
        Duration.ofSeconds(step.arguments().number("--wait", 0, SECONDS_MAX).orElse(0L));
    if (!step.session().lock(step.path(), lock, patience)) {
      throw Step.refusal(
          Errno.EAGAIN, step.path() + ": another client's lock or lease is in the way");
    }
    return Report.message(
        "Locked "
            + describe(lock, step.path())
            + (lock.shared() ? " for reading" : " for writing"));
  }

  private static Report unlock(Step step) throws IOException {
    RangeLock lock = range(step);
    step.session().unlock(step.path(), lock);
    return Report.message("Unlocked " + describe(lock, step.path()));
  }

  private static Report lease(Step step) throws IOException {
    try {
      if (!step.session().lease(step.path(), type(step))) {
        throw Step.refusal(
            Errno.EAGAIN,
            step.path() + ": another client has it open or leased, or a recall is recent");
      }
    } catch (VolumeException e) {
      if (e.errno() == Errno.ENOSYS) {
        throw Step.refusal(
            Errno.ENOSYS,
            "Volume "
                + step.session().volumeName()
                + " has leases off. Set features.leases to on.");
      }
      throw e;
    }
    return Report.message("Took the " + label(type(step)) + " lease on " + step.path());
  }

  private static Report unlease(Step step) throws IOException {
    step.volume().unlease(step.path(), type(step), step.session().leaseId());
    return Report.message("Returned the " + label(type(step)) + " lease on " + step.path());
  }

  private static Report awaitRecall(Step step) throws IOException, InterruptedException {
    record Recalled(String path, String mayKeep) {}
    CompletableFuture<Recall> recall = step.session().recallOf(step.session().idOf(step.path()));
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

  private static Report awaitWrite(Step step) throws InterruptedException {
    Future<Report> write = backgroundWrite(step);
    awaitEnd(write, step, "The write did not end");
    step.session().background().set(null);
    return Step.outcome(write);
  }

  static Future<Report> backgroundWrite(Step step) {
    Future<Report> write = step.session().background().get();
    if (write == null) {
      throw new Failure("This session has no write in the background; start one with 'fs begin'.");
    }
    return write;
  }

  private static void awaitEnd(Future<?> event, Step step, String otherwise)
      throws InterruptedException {
    long seconds =
        step.arguments().number("--timeout", 0, SECONDS_MAX).orElse(TIMEOUT_SECONDS_DEFAULT);
    try {
      event.get(seconds, TimeUnit.SECONDS);
    } catch (ExecutionException _) {
      // It has ended, and the caller asks how.
    } catch (TimeoutException _) {
      throw Expectations.untrue(otherwise + " within " + seconds + " s.");
    }
  }

  private static RangeLock range(Step step) {
    long start = step.arguments().number("--start", 0, Long.MAX_VALUE).orElse(0L);
    long length = step.arguments().number("--length", 0, Long.MAX_VALUE - start).orElse(0L);
    return new RangeLock(step.session().owner(), step.arguments().has("--shared"), start, length);
  }

  private static String describe(RangeLock lock, String path) {
    if (lock.length() == 0) {
      return lock.start() == 0 ? path : path + " from byte " + lock.start();
    }
    return "bytes " + lock.start() + "-" + (lock.start() + lock.length() - 1) + " of " + path;
  }

  static String label(LeaseType type) {
    return type.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  private static LeaseType type(Step step) {
    return Stream.of(LeaseType.values())
        .filter(type -> step.arguments().has(label(type)))
        .findFirst()
        .orElseThrow();
  }
}
