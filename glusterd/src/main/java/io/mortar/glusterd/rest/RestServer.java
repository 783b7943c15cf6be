package io.mortar.glusterd.rest;

import static java.util.Objects.requireNonNull;

import io.javalin.Javalin;
import io.javalin.compression.CompressionStrategy;
import io.javalin.config.JavalinConfig;
import io.javalin.http.Context;
import io.javalin.http.HandlerType;
import io.javalin.http.HttpResponseException;
import io.javalin.util.JavalinException;
import io.mortar.glusterd.monitor.Metrics;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.fop.FopException;
import java.io.IOException;
import java.util.Objects;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serves the API to those who have the token. */
public final class RestServer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RestServer.class);

  /** Room for a query string that names many bricks. */
  private static final int HEADER_BYTES_MAX = 64 << 10;

  private final Javalin server;

  private RestServer(Javalin server) {
    this.server = server;
  }

  public static RestServer start(
      Connectors where, Access access, Endpoints endpoints, HostedCommands commands)
      throws IOException {
    try {
      return new RestServer(
          Javalin.create(config -> configure(config, where, access, endpoints, commands)).start());
    } catch (JavalinException e) {
      Throwable cause = e;
      while (cause.getCause() != null) {
        cause = cause.getCause();
      }
      throw new IOException(
          "Cannot listen on "
              + where.host()
              + ":"
              + where.port()
              + ": "
              + Objects.requireNonNullElse(cause.getMessage(), "unknown address")
              + ". Free that port, or choose another address or port.",
          e);
    }
  }

  public int port() {
    return server.port();
  }

  private static void configure(
      JavalinConfig config,
      Connectors where,
      Access access,
      Endpoints endpoints,
      HostedCommands commands) {
    config.startup.showJavalinBanner = false;
    config.startup.showOldJavalinVersionWarning = false;
    config.startup.startupWatcherEnabled = false;
    config.http.compressionStrategy = CompressionStrategy.NONE;
    config.http.prefer405over404 = true;
    config.jetty.modifyHttpConfiguration(http -> http.setRequestHeaderSize(HEADER_BYTES_MAX));
    config.jetty.addConnector(where::open);
    config.jetty.modifyServer(jetty -> jetty.setErrorHandler(new ProblemPages()));
    config.routes.before(access::check);
    for (Route<?, ?> route : endpoints.routes()) {
      HandlerType method =
          switch (route.method()) {
            case GET -> HandlerType.GET;
            case POST -> HandlerType.POST;
            case DELETE -> HandlerType.DELETE;
          };
      config.routes.addHttpHandler(method, route.template(), endpoints.handlerOf(route));
    }
    config.routes.post(HostedCommands.PATH, commands);
    config.routes.get(Metrics.PATH, endpoints::scrape);
    config.routes.get(
        "/v1/openapi.json",
        context ->
            context
                .contentType("application/json")
                .result(requireNonNull(RestServer.class.getResourceAsStream("/openapi.json"))));
    config.routes.exception(Refusal.class, RestServer::refuse);
    config.routes.exception(
        FopException.class,
        (e, context) ->
            refuse(
                Refusal.conflict(
                    "BRICK_FAILED",
                    String.valueOf(e.getMessage()),
                    "Check that brick's file system."),
                context));
    config.routes.exception(
        HttpResponseException.class,
        (e, context) ->
            refuse(
                new Refusal(
                    e.getStatus(),
                    "NO_SUCH_ROUTE",
                    "The daemon does not serve "
                        + Refusal.excerpt(context.req().getMethod() + " " + context.path())
                        + ".",
                    "docs/api.md lists the routes."),
                context));
    config.routes.exception(
        Exception.class,
        (e, context) -> {
          LOG.error("Failed to serve {}", Bytes.utf8(context.path()), e);
          refuse(
              new Refusal(
                  500, "INTERNAL", "The daemon met an internal error.", "Its log has the details."),
              context);
        });
  }

  private static void refuse(Refusal refusal, Context context) {
    context
        .status(refusal.problem().status())
        .contentType(ProblemPages.MEDIA_TYPE)
        .result(Json.write(refusal.problem()));
  }

  @Override
  public void close() {
    server.stop();
  }
}
