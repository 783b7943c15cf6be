package io.mortar.cli.holding;

import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.Option;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.Holder;
import io.mortar.protocol.api.Holdings;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the lists of leases, locks and clients have in common. */
final class Listings {
  static final Option LIMIT = new Option("--limit", "N", "Show up to N rows; at most 10000.");
  static final Option AFTER = new Option("--after", "N", "Leave out the first N rows.");
  static final Option CLIENT = new Option("--client", "UUID", "Only those of this client.");
  private static final int LIMIT_MAX = 10_000;

  private Listings() {}

  static Holdings.Query query(Arguments arguments) {
    return new Holdings.Query(
        arguments.find("PATH").orElse(null),
        arguments.number(AFTER.name(), 0, Long.MAX_VALUE).orElse(0L),
        arguments.number(LIMIT.name(), 1, LIMIT_MAX).orElse(0L).intValue());
  }

  /** A file that has lost its last name is known only by its id. */
  static String file(String path, Gfid id) {
    return path.isEmpty() ? id.asPath() : path;
  }

  static String who(Holder holder) {
    return holder.host() + " pid " + holder.pid() + " (" + holder.client() + ")";
  }

  /** Such as {@code on /a of client X}, for a question. */
  static String scope(Arguments arguments) {
    return "on "
        + arguments.find("PATH").orElse("every file of " + arguments.get("VOL"))
        + arguments.find(CLIENT.name()).map(client -> " of client " + client).orElse("");
  }

  static void remarkOnGaps(
      Context context, int shown, long total, @Nullable Long next, List<String> offline) {
    if (next != null) {
      context
          .output()
          .remark(
              "Showing "
                  + shown
                  + " of "
                  + total
                  + "; name a PATH, or go on with --after "
                  + next
                  + ".");
    }
    remarkOnOffline(context, offline);
  }

  /** Fails a change that did not reach every brick, saying what it did do. */
  static void checkReachedAll(List<String> offline, String done, String next) {
    if (!offline.isEmpty()) {
      throw new Failure(
          "BRICK_OFFLINE",
          done + ", but not on what is offline: " + String.join(", ", offline) + ". " + next);
    }
  }

  static void remarkOnOffline(Context context, List<String> offline) {
    offline.forEach(
        brick -> context.output().remark("warning: " + brick + " is offline, and is left out."));
  }
}
