package io.mortar.cli.fs;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Report;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.api.Holdings;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/** {@code fs expect}: fails a script at the step that is untrue. */
final class Expectations {
  private Expectations() {}

  static List<Command> all() {
    return List.of(
        Step.command(
                "fs expect CLIENT checksum PATH SHA256",
                "Fails unless a file or directory has this checksum.",
                Expectations::checksum)
            .example("fs expect media checksum /photos ${SUM}"),
        Step.command(
                "fs expect CLIENT data PATH BRICK",
                "Fails unless this brick has the file's data.",
                Expectations::data)
            .example("fs expect media data /notes.txt node1:/bricks/b1"),
        Step.command(
                "fs expect SESSION lock|lease PATH BRICK",
                "Fails unless this brick, and no other, lists the session as a holder.",
                Expectations::holding)
            .example("fs expect alice lock /notes.txt node1:/bricks/b1"),
        Step.command(
                "fs expect SESSION waiting",
                "Fails if the write in the background has ended.",
                Expectations::waiting)
            .example("fs expect bob waiting"));
  }

  static Failure untrue(String message) {
    return new Failure("UNTRUE", message);
  }

  private static Report checksum(Step step) throws IOException {
    String expected = step.arguments().get("SHA256");
    String sum = Content.checksum(step.session(), step.path());
    return verdict(sum.equalsIgnoreCase(expected), step.path() + " has checksum " + sum, expected);
  }

  private static Report data(Step step) throws IOException {
    String expected = step.arguments().get("BRICK");
    String brick = step.volume().brickOf(step.path());
    return verdict(brick.equals(expected), step.path() + " is on " + brick, expected);
  }

  /**
   * Asks the daemon, so it checks what {@code volume lock list} and {@code volume lease list} show.
   */
  private static Report holding(Step step) throws IOException {
    String client = step.volume().clientId();
    String volume = step.session().volumeName();
    var query = new Holdings.Query(Gfid.of(step.session().idOf(step.path()).uuid()).asPath(), 0, 0);
    Daemon daemon = Daemon.of(step.context());
    boolean lock = step.arguments().has("lock");
    Stream<String> listed =
        lock
            ? daemon.call(Routes.LOCKS, volume, query).rows().stream()
                .filter(row -> row.granted() && row.holder().client().equals(client))
                .map(LockInfo::brick)
            : daemon.call(Routes.LEASES, volume, query).rows().stream()
                .filter(row -> row.holder().client().equals(client))
                .map(LeaseInfo::brick);
    List<String> bricks = listed.distinct().toList();
    String expected = step.arguments().get("BRICK");
    return verdict(
        bricks.equals(List.of(expected)),
        step.arguments().get("SESSION")
            + "'s "
            + (lock ? "lock" : "lease")
            + " on "
            + step.path()
            + " is on "
            + (bricks.isEmpty() ? "no brick" : String.join(" and ", bricks)),
        expected);
  }

  private static Report waiting(Step step) {
    if (EventCommands.backgroundWrite(step).isDone()) {
      throw untrue("The write has ended already.");
    }
    return Report.message("True: the write is waiting");
  }

  private static Report verdict(boolean holds, String found, String expected) {
    if (!holds) {
      throw untrue(found + ", not " + expected + ".");
    }
    return Report.message("True: " + found);
  }
}
