package io.mortar.cli.fs;

import io.mortar.cli.command.Command;
import io.mortar.cli.command.Context;
import java.util.List;
import java.util.stream.Stream;

/** Every {@code fs} command. */
public final class FsCommands {
  private FsCommands() {}

  public static List<Command> all() {
    return Stream.of(
            Sessions.commands(),
            NameCommands.all(),
            DataCommands.all(),
            AttributeCommands.all(),
            HoldingCommands.all(),
            CacheCommands.all(),
            EventCommands.all(),
            Expectations.all())
        .flatMap(List::stream)
        .toList();
  }

  /** The sessions that are open in this shell or script. */
  public static List<String> sessions(Context context) {
    return Sessions.of(context).names();
  }
}
