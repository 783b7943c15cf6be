package io.mortar.cli.fs;

import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.cli.output.Report;
import io.mortar.client.Handle;
import io.mortar.client.Volume;
import io.mortar.client.VolumeException;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;

/** One run of an {@code fs} command: whose it is, and what was typed. */
record Step(Context context, Session session, Arguments arguments) {
  private static final Option EXPECT_ERROR =
      new Option(
          "--expect-error",
          "ERRNO",
          "Succeed only if the volume refuses with this error, such as EAGAIN.");

  interface Work {
    Report run(Step step) throws IOException, InterruptedException;
  }

  /**
   * Declares a command. In its syntax, {@code SESSION} must name a session, while {@code CLIENT}
   * may also name a volume, which is then connected to for this command alone.
   */
  static Command command(String syntax, String summary, Work work, Option... options) {
    return Command.of(
            syntax, summary, (context, arguments) -> context.print(run(context, arguments, work)))
        .with(options);
  }

  /** Declares a command that the volume may refuse, as a script may want it to. */
  static Command refusable(String syntax, String summary, Work work, Option... options) {
    return command(
        syntax,
        summary,
        work,
        Stream.concat(Stream.of(options), Stream.of(EXPECT_ERROR)).toArray(Option[]::new));
  }

  Volume volume() {
    return session.volume();
  }

  String path() {
    return arguments.find("PATH").orElse("/");
  }

  Handle handle() throws IOException {
    return session.handle(path());
  }

  /** A failure whose code is the errno's name. */
  static Failure refusal(int errno, String message) {
    return new Failure(Errnos.name(errno), message);
  }

  /**
   * The client's calls cannot be interrupted, so they get a thread, and Ctrl-C ends only the wait.
   */
  Future<Report> start(Work work) {
    var task = new FutureTask<>(() -> work.run(this));
    Thread.startVirtualThread(task);
    return task;
  }

  static Report outcome(Future<Report> task) throws InterruptedException {
    try {
      return task.get();
    } catch (ExecutionException e) {
      throw switch (e.getCause()) {
        case VolumeException refused ->
            refusal(refused.errno(), String.valueOf(refused.getMessage()));
        case Exception other -> Failure.of(other);
        case null, default -> new IllegalStateException(e);
      };
    }
  }

  private static Report run(Context context, Arguments arguments, Work work)
      throws IOException, InterruptedException {
    arguments.find(EXPECT_ERROR.name()).ifPresent(Errnos::requireKnown);
    Sessions sessions = Sessions.of(context);
    if (arguments.has("SESSION")) {
      return new Step(context, sessions.require(arguments.get("SESSION")), arguments).perform(work);
    }
    Optional<Session> named = sessions.find(arguments.get("CLIENT"));
    if (named.isPresent()) {
      return new Step(context, named.get(), arguments).perform(work);
    }
    try (Session once = Sessions.local(context, arguments.get("CLIENT"), Optional.empty())) {
      return new Step(context, once, arguments).perform(work);
    }
  }

  private Report perform(Work work) throws InterruptedException {
    record Refused(String errno, String message) {}
    Optional<String> expected = arguments.find(EXPECT_ERROR.name());
    Future<Report> task = start(work);
    Report report;
    try {
      report = outcome(task);
    } catch (Failure failure) {
      if (expected.filter(failure.code()::equals).isEmpty()) {
        throw failure;
      }
      return Report.of(
          "fsRefused",
          new Refused(failure.code(), failure.getMessage()),
          List.of("Refused, as expected: " + failure.getMessage()));
    } finally {
      task.cancel(true);
    }
    if (expected.isPresent()) {
      throw Expectations.untrue(
          "It succeeded, but should have failed with " + expected.get() + ".");
    }
    return report;
  }
}
