package io.mortar.cli.node;

import com.sun.net.httpserver.HttpServer;
import io.mortar.cli.api.Endpoint;
import io.mortar.cli.output.Model;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Health;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.channels.FileLock;
import java.nio.file.Path;

/** A process that starts as the daemon and the agent do, and then only says that it is healthy. */
final class StandIn {
  private static FileLock pidLock;

  private StandIn() {}

  /** Takes {@code NAME --state-dir DIR --host ADDRESS --port N}. */
  public static void main(String[] arguments) throws IOException {
    var state = new StateFiles(Path.of(arguments[2]));
    Service service = arguments[0].equals("mortard") ? Service.daemon(state) : Service.agent(state);
    pidLock = StateFiles.claim(service.pidFile()).orElseThrow();
    StateFiles.token(state.apiToken());
    HttpServer server;
    try {
      server =
          HttpServer.create(new InetSocketAddress(arguments[4], Integer.parseInt(arguments[6])), 0);
    } catch (BindException _) {
      System.err.println(service.name() + ": the port is taken");
      System.exit(1);
      return;
    }
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            exchange.sendResponseHeaders(200, 0);
            exchange
                .getResponseBody()
                .write(Model.toJson(new Health(0, pidLock.isValid(), true, true, true)));
          }
        });
    server.start();
    StateFiles.replace(
        service.endpointFile(),
        Model.toJson(
            new Endpoint(
                arguments[4], server.getAddress().getPort(), ProcessHandle.current().pid())));
  }
}
