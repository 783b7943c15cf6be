package io.mortar.cli;

import io.mortar.cli.command.Confirmation;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Dispatcher;
import io.mortar.cli.command.Failure;
import io.mortar.cli.command.GlobalFlags;
import io.mortar.cli.node.StateDirectory;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Output;
import io.mortar.cli.output.Report;
import io.mortar.cli.script.Script;
import io.mortar.cli.shell.Shell;
import io.mortar.protocol.StateFiles;
import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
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
      status = run(context, List.of(arguments), System.in, typed);
    } catch (UncheckedIOException _) {
      status = 1; // The output is closed, so not even a failure can be reported.
    }
    System.exit(status);
  }

  /** {@code typed} tells whether {@code input} is a terminal. Returns the exit status. */
  static int run(Context base, List<String> arguments, InputStream input, boolean typed) {
    GlobalFlags flags = GlobalFlags.of(arguments);
    Context context = base.with(flags);
    List<String> words = flags.rest();
    try {
      switch (flags.help() ? "help" : words.isEmpty() ? "-" : words.getFirst()) {
        case "-" -> {
          if (typed) {
            Shell.run(context);
          } else {
            Script.run(context, "stdin", input);
          }
        }
        case "-f" -> Script.run(context, scriptFile(words));
        case "-h" -> Dispatcher.run(context, List.of("--help"));
        case "--version" -> context.print(version());
        default -> Dispatcher.run(context, arguments);
      }
      return 0;
    } catch (IOException | RuntimeException e) {
      Failure failure = Failure.of(e);
      failure.report(context.output());
      return failure.exitStatus();
    }
  }

  private static Path scriptFile(List<String> words) {
    if (words.size() != 2) {
      throw Failure.usage("Usage: mortar -f FILE");
    }
    return Path.of(words.get(1));
  }

  /** Tools written for gluster read the second word, and refuse a number below 3.12. */
  private static Report version() {
    record Version(String mortar, String glusterfs) {}
    var version =
        new Version(
            Objects.requireNonNullElse(
                Main.class.getPackage().getImplementationVersion(), "unpackaged"),
            "10.3");
    return Report.of(
        "version",
        version,
        List.of("glusterfs " + version.glusterfs() + " compatible, mortar " + version.mortar()));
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
