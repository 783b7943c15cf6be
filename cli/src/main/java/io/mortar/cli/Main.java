package io.mortar.cli;

import io.mortar.cli.command.Confirmation;
import io.mortar.cli.command.Context;
import io.mortar.cli.node.StateDirectory;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Output;
import io.mortar.protocol.StateFiles;
import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs one command, a script or the shell. */
public final class Main {
  private Main() {}

  public static void main(String[] arguments) {
    var output =
        new Output(
            new FileOutputStream(FileDescriptor.out),
            new FileOutputStream(FileDescriptor.err),
            Format.TEXT,
            isTerminal(1));
    var state =
        new StateFiles(
            StateDirectory.of(System.getenv(), "root".equals(System.getProperty("user.name"))));
    boolean typed = isTerminal(0);
    Confirmation confirmation = typed ? question -> ask(output, question) : Confirmation.ALWAYS;
    int status;
    try (var context =
        new Context(Commands.CATALOG, state, output, confirmation, System.getenv())) {
      status = Modes.run(context, List.of(arguments), System.in, typed);
    } catch (UncheckedIOException _) {
      status = 1; // The output is closed, so not even a failure can be reported.
    }
    System.exit(status);
  }

  private static @Nullable String ask(Output output, String question) throws IOException {
    output.prompt(question);
    return new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8)).readLine();
  }

  /** Java's console tells only whether input and output both are. */
  private static boolean isTerminal(int descriptor) {
    try {
      String device = Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString();
      return device.startsWith("/dev/pts/")
          || device.startsWith("/dev/tty")
          || device.equals("/dev/console");
    } catch (IOException _) {
      return false;
    }
  }
}
