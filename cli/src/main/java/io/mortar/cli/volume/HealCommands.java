package io.mortar.cli.volume;

import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.node.Daemon;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.fop.Errno;
import java.io.IOException;
import java.util.List;

/**
 * {@code volume heal}. No volume has copies to heal, so it refuses each as gluster refuses a
 * distribute volume.
 */
public final class HealCommands {
  private HealCommands() {}

  public static List<Command> all() {
    return List.of(Command.of("volume heal VOL [WORD...]", "", HealCommands::heal).failingAs(""));
  }

  private static void heal(Context context, Arguments arguments) throws IOException {
    String name;
    try {
      name = Daemon.of(context).call(Routes.VOLUME_INFO, arguments.get("VOL")).name();
    } catch (Failure failure) {
      throw failure.numbered("NO_SUCH_VOLUME", Errno.ENOENT);
    }
    String type =
        arguments.all("WORD").contains("split-brain") ? "replicate" : "replicate/disperse";
    throw new Failure(
            "NOT_REPLICATED",
            "This command is supported for only volumes of "
                + type
                + " type. Volume "
                + name
                + " is not of type "
                + type)
        .numbered("NOT_REPLICATED", Errno.EINVAL);
  }
}
