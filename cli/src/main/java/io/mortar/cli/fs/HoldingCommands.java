package io.mortar.cli.fs;

import io.mortar.cli.command.Command;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.client.Claim;
import io.mortar.client.LeaseType;
import io.mortar.client.RangeLock;
import io.mortar.client.VolumeException;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The commands that take and return locks, leases and delegations. */
final class HoldingCommands {
  /** Within the 60 s after which, by default, a brick purges a recalled lease. */
  private static final Duration DEADLINE_DEFAULT = Duration.ofSeconds(45);

  private interface Request {
    boolean isGranted() throws IOException;
  }

  private HoldingCommands() {}

  static List<Command> all() {
    var start = new Option("--start", "N", "The first byte; by default 0.");
    var length =
        new Option("--length", "N", "How many bytes; by default, or if 0, all that follow.");
    var reclaim =
        Option.flag(
            "--reclaim",
            "It was held before a crash, or by a failed session with the same --holder.");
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
                new Option("--wait", "SECONDS", "Wait this long for it; by default not at all."),
                reclaim)
            .example("fs lock alice /notes.txt --start 0 --length 100 --wait 5"),
        Step.refusable(
                "fs unlock SESSION PATH",
                "Frees the session's locks on a file.",
                HoldingCommands::unlock,
                start,
                length)
            .example("fs unlock alice /notes.txt"),
        Step.refusable(
                "fs lease SESSION PATH " + types,
                "Takes a lease, and keeps it when it is recalled.",
                HoldingCommands::lease,
                reclaim)
            .example("fs lease alice /notes.txt shared"),
        Step.refusable(
                "fs unlease SESSION PATH " + types, "Returns a lease.", HoldingCommands::unlease)
            .example("fs unlease alice /notes.txt shared"),
        Step.refusable(
                "fs delegate SESSION PATH shared|exclusive|open-shared|open-exclusive",
                "Opens a file with a delegation, which must be returned in time once it is"
                    + " recalled.",
                HoldingCommands::delegate,
                new Option(
                    "--deadline",
                    "SECONDS",
                    "Shut the session off this long after the recall; by default "
                        + DEADLINE_DEFAULT.toSeconds()
                        + "."),
                reclaim)
            .example("fs delegate alice /notes.txt exclusive --deadline 30"),
        Step.refusable(
                "fs undelegate SESSION PATH",
                "Returns a delegation, and closes its file.",
                HoldingCommands::undelegate)
            .example("fs undelegate alice /notes.txt"));
  }

  static String label(LeaseType type) {
    return type.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  private static Report lock(Step step) throws IOException {
    RangeLock lock = range(step);
    Duration patience =
        step.arguments().duration("--wait", EventCommands.WAIT_MAX).orElse(Duration.ZERO);
    if (step.arguments().has("--reclaim") && !patience.isZero()) {
      throw Failure.usage("A reclaim does not wait; leave out --wait or --reclaim.");
    }
    if (!step.session().lock(step.path(), lock, patience, claims(step))) {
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
    requireGrant(step, () -> step.session().lease(step.path(), type(step), claims(step)));
    return Report.message("Took the " + label(type(step)) + " lease on " + step.path());
  }

  private static Report unlease(Step step) throws IOException {
    step.handle().unlease(type(step));
    return Report.message("Returned the " + label(type(step)) + " lease on " + step.path());
  }

  private static Report delegate(Step step) throws IOException {
    Duration deadline =
        step.arguments().duration("--deadline", EventCommands.WAIT_MAX).orElse(DEADLINE_DEFAULT);
    if (deadline.isZero()) {
      throw Failure.usage("--deadline must be more than 0.");
    }
    requireGrant(
        step, () -> step.session().delegate(step.path(), type(step), deadline, claims(step)));
    return Report.message("Took the " + label(type(step)) + " delegation of " + step.path());
  }

  private static Report undelegate(Step step) throws IOException {
    step.session().undelegate(step.path());
    return Report.message("Returned the delegation of " + step.path());
  }

  private static void requireGrant(Step step, Request request) throws IOException {
    try {
      if (!request.isGranted()) {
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

  private static Claim[] claims(Step step) {
    return step.arguments().has("--reclaim") ? new Claim[] {Claim.RECLAIM} : new Claim[0];
  }

  private static LeaseType type(Step step) {
    return Stream.of(LeaseType.values())
        .filter(type -> step.arguments().has(label(type)))
        .findFirst()
        .orElseThrow();
  }
}
