package io.mortar.cli;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.mortar.cli.api.Endpoint;
import io.mortar.cli.command.Confirmation;
import io.mortar.cli.command.Context;
import io.mortar.cli.output.Format;
import io.mortar.cli.output.Model;
import io.mortar.cli.output.Output;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.VolumeStatus;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.FileLock;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * Runs the common commands once against canned answers, so that the build can record a start-up
 * cache of the classes that they load. No command of {@code mortar} comes here.
 */
public final class Rehearsal {
  private static final List<String> COMMANDS =
      List.of(
          "volume list",
          "volume info",
          "volume status",
          "volume create v h:/b force",
          "volume start v",
          "volume stop v",
          "volume add-brick v h:/b",
          "volume set v a b",
          "volume get v a",
          "volume rebalance v start --wait",
          "volume remove-brick v h:/b status",
          "volume lock v list",
          "volume lease v list",
          "volume client v list",
          "pool list");

  private Rehearsal() {}

  /** Takes an empty directory to use as the state directory. */
  public static void main(String[] arguments) throws IOException {
    var state = new StateFiles(Path.of(arguments[0]));
    InetAddress loopback = InetAddress.getLoopbackAddress();
    HttpServer server = HttpServer.create(new InetSocketAddress(loopback, 0), 0);
    server.createContext("/", Rehearsal::answer);
    server.start();
    var output = new Output(OutputStream.nullOutputStream(), System.err, Format.TEXT, false);
    try (FileLock _ = StateFiles.claim(state.daemonPid()).orElseThrow();
        var context =
            new Context(Commands.CATALOG, state, output, Confirmation.ALWAYS, System.getenv())) {
      Files.writeString(state.apiToken(), "none");
      Files.write(
          state.daemonEndpoint(),
          Model.toJson(new Endpoint(loopback.getHostAddress(), server.getAddress().getPort(), 0)));
      byte[] script = String.join("\n", COMMANDS).getBytes(StandardCharsets.UTF_8);
      for (String flag : List.of("--mode=script", "--xml", "--json")) {
        if (Modes.run(context, List.of(flag), new ByteArrayInputStream(script), false) != 0) {
          throw new IllegalStateException("The rehearsal failed with " + flag);
        }
      }
    } finally {
      server.stop(0);
    }
  }

  private static void answer(HttpExchange exchange) throws IOException {
    try (exchange) {
      byte[] body =
          Model.toJson(
              canned(
                  exchange.getRequestMethod().equals("GET"), exchange.getRequestURI().getPath()));
      exchange.sendResponseHeaders(200, body.length);
      exchange.getResponseBody().write(body);
    }
  }

  private static Object canned(boolean reads, String path) {
    var id = new UUID(0, 1);
    var volume =
        new VolumeInfo(
            "v",
            id,
            VolumeInfo.State.STARTED,
            List.of(new VolumeInfo.Brick("h:/b", "h", "/b", id, false)),
            Map.of("a", "b"));
    var counts = new TaskStatus.Counts(1, 2048, 1, 0, 0);
    var task =
        new TaskStatus(
            id,
            "v",
            TaskStatus.Kind.REBALANCE,
            List.of(),
            "/",
            TaskStatus.State.COMPLETED,
            3,
            "completed",
            null,
            1,
            counts,
            List.of(new TaskStatus.Node(id, "h", counts)),
            new TaskStatus.Estimate(1, 1, false, 1, 1, null));
    if (path.contains("/rebalance") || path.contains("/remove-brick")) {
      return task;
    }
    if (path.endsWith("/status")) {
      return new VolumeStatus(
          "v",
          List.of(new VolumeStatus.Brick("h", "/b", id, true, 1, 1, null, List.of())),
          List.of(task),
          List.of());
    }
    // Any other list is read as empty from this.
    return reads ? new VolumeInfo.All(List.of(volume)) : volume;
  }
}
