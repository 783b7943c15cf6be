package io.mortar.cli;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.DaemonEndpoint;
import io.mortar.protocol.api.Problem;
import io.mortar.protocol.api.Route;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.FileLock;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** An HTTP server that gives prepared answers, encoded as the daemon encodes them. */
public final class ScriptedDaemon implements AutoCloseable {
  /** Stands for an answer that never comes. */
  public static final Object HANG_UP = new Object();

  private final HttpServer server;
  private final FileLock pidLock;
  private final Map<String, Deque<Object>> answers = new ConcurrentHashMap<>();
  private final List<String> requests = new CopyOnWriteArrayList<>();

  public ScriptedDaemon(Path directory) throws IOException {
    var state = new StateFiles(directory);
    pidLock = StateFiles.claim(state.daemonPid()).orElseThrow();
    String token = StateFiles.token(state.apiToken());
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext("/", exchange -> serve(exchange, token));
    server.start();
    StateFiles.replace(
        state.daemonEndpoint(),
        Json.write(
            new DaemonEndpoint(
                "127.0.0.1", server.getAddress().getPort(), ProcessHandle.current().pid())));
  }

  /**
   * For the volume {@code v}. The last answer repeats; a list is a stream of lines, and a future is
   * waited for.
   */
  public void on(Route<?, ?> route, Object... inTurn) {
    answers.put(route.method() + " " + route.path("v"), new ArrayDeque<>(List.of(inTurn)));
  }

  /** Each as method, decoded address and body. */
  public List<String> requests() {
    return requests;
  }

  private void serve(HttpExchange exchange, String token) throws IOException {
    try (exchange) {
      String call = exchange.getRequestMethod() + " " + exchange.getRequestURI().getRawPath();
      String query = exchange.getRequestURI().getQuery();
      String body = new String(exchange.getRequestBody().readAllBytes(), StandardCharsets.UTF_8);
      requests.add((call + (query == null ? "" : "?" + query) + " " + body).strip());
      Deque<Object> prepared = answers.get(call);
      Object answer;
      if (!("Bearer " + token).equals(exchange.getRequestHeaders().getFirst("Authorization"))) {
        answer = new Problem(401, "UNAUTHORIZED", "Wrong token.", "");
      } else if (prepared == null) {
        answer = new Problem(404, "NO_ROUTE", "Nothing is prepared for " + call, "");
      } else {
        answer = prepared.size() > 1 ? prepared.remove() : prepared.element();
      }
      if (answer instanceof CompletableFuture<?> late) {
        answer = late.join();
      }
      if (answer != HANG_UP) {
        exchange.sendResponseHeaders(answer instanceof Problem problem ? problem.status() : 200, 0);
        for (Object line : answer instanceof List<?> lines ? lines : List.of(answer)) {
          exchange.getResponseBody().write(Json.write(line));
          exchange.getResponseBody().write('\n');
        }
      }
    }
  }

  @Override
  public void close() throws IOException {
    server.stop(0);
    pidLock.channel().close();
  }
}
