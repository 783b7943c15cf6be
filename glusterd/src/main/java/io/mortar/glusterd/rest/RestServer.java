package io.mortar.glusterd.rest;

import static java.util.Objects.requireNonNull;

import io.javalin.Javalin;
import io.javalin.compression.CompressionStrategy;
import io.javalin.config.JavalinConfig;
import io.javalin.http.Context;
import io.javalin.http.HandlerType;
import io.javalin.http.HttpResponseException;
import io.javalin.util.JavalinException;
import io.mortar.glusterd.group.Router;
import io.mortar.glusterd.monitor.Metrics;
import io.mortar.glusterd.refusal.Causes;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Daemons;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.group.Relayed;
import java.io.IOException;
import java.util.Objects;

/** Serves the API to those who have the token. */
public final class RestServer implements AutoCloseable {

  /** Room for a query string that names many bricks. */
  private static final int HEADER_BYTES_MAX = 64 << 10;

  private final Javalin server;

  private RestServer(Javalin server) {
    this.server = server;
  }

  public static RestServer start(
      Connectors where, Access access, Endpoints endpoints, Router router, HostedCommands commands)
      throws IOException {
    try {
      return new RestServer(
          Javalin.create(config -> configure(config, where, access, endpoints, router, commands))
              .start());
    } catch (JavalinException e) {
      Throwable cause = Causes.root(e);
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
      Router router,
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
      config.routes.addHttpHandler(
          method, route.template(), context -> serve(router, route, context));
    }
    config.routes.get(Routes.WATCH.template(), endpoints::watch);
    config.routes.post(HostedCommands.PATH, commands);
    config.routes.get(Metrics.PATH, endpoints::scrape);
    config.routes.get(
        "/v1/openapi.json",
        context ->
            context
                .contentType("application/json")
                .result(requireNonNull(RestServer.class.getResourceAsStream("/openapi.json"))));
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
                    "/v1/openapi.json lists the routes."),
                context));
    config.routes.exception(
        Exception.class, (e, context) -> refuse(Endpoints.refusalFor(context.path(), e), context));
  }

  private static void serve(Router router, Route<?, ?> route, Context context) throws IOException {
    answer(
        router.route(
            route,
            context.pathParamMap().getOrDefault("volume", ""),
            Requests.json(route, context),
            Access.user(context),
            context.req().getRemoteAddr()),
        context);
  }

  private static void refuse(Refusal refusal, Context context) {
    answer(Router.refusal(refusal), context);
  }

  private static void answer(Relayed.Answer answer, Context context) {
    if (answer.stale()) {
      context.header(Daemons.STALE_HEADER, "true");
    }
    context
        .status(answer.status())
        .contentType(answer.status() == 200 ? "application/json" : ProblemPages.MEDIA_TYPE)
        .result(answer.json().array());
  }

  @Override
  public void close() {
    server.stop();
  }
}
