package io.mortar.cli.api;

import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.cli.output.Model;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Daemons;
import io.mortar.protocol.api.None;
import io.mortar.protocol.api.Problem;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.group.Relayed;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.NoRouteToHostException;
import java.net.SocketTimeoutException;
import java.net.URLEncoder;
import java.net.UnknownHostException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Consumer;
import javax.net.ssl.SSLHandshakeException;
import org.jspecify.annotations.Nullable;

/** Calls the daemon's REST API. Each call finds the daemon anew, so a shell outlives a restart. */
public final class Daemon {
  /** Names the caller for the history, where that is not the user of this process. */
  public static final String USER_VARIABLE = "SUDO_USER";

  private static final Duration CONNECT_PATIENCE = Duration.ofSeconds(10);
  private static final Duration ANSWER_PATIENCE = Duration.ofMinutes(2);

  private final StateFiles state;
  private final @Nullable Remote remote;
  private final String user;
  private final Duration patience;

  /** The user's {@code --timeout}, which no command overrides. */
  private final @Nullable Duration timeout;

  private final Warnings warnings;

  /** This node's own, for no user in particular. */
  public Daemon(StateFiles state) {
    this(state, null, "", ANSWER_PATIENCE, null, new Warnings(null));
  }

  private Daemon(
      StateFiles state,
      @Nullable Remote remote,
      String user,
      Duration patience,
      @Nullable Duration timeout,
      Warnings warnings) {
    this.state = state;
    this.remote = remote;
    this.user = user;
    this.patience = Objects.requireNonNullElse(timeout, patience);
    this.timeout = timeout;
    this.warnings = warnings;
  }

  public static Daemon of(Context context) {
    String user = context.variables().getOrDefault(USER_VARIABLE, System.getProperty("user.name"));
    return new Daemon(
        context.state(),
        Remote.of(context).orElse(null),
        user,
        ANSWER_PATIENCE,
        context.timeout().orElse(null),
        new Warnings(context));
  }

  /** Unless the user has given a timeout. */
  public Daemon waitingUpTo(Duration time) {
    return new Daemon(state, remote, user, time, timeout, warnings);
  }

  /** For a request that walks a volume or copies a file before it is answered. */
  public Daemon patiently() {
    return waitingUpTo(Duration.ofDays(1));
  }

  /** For a route that names no volume and takes nothing. */
  public <R> R call(Route<None, R> route) throws IOException {
    return call(route, "", new None());
  }

  public <R> R call(Route<None, R> route, String volume) throws IOException {
    return call(route, volume, new None());
  }

  /** A refusal is a {@link Failure} with the daemon's code and words. */
  public <Q extends Record, R> R call(Route<Q, R> route, String volume, Q request)
      throws IOException {
    Optional<Server> server = server(route, volume);
    if (server.isEmpty()) {
      return callGroup(route, volume, request);
    }
    HttpURLConnection http = open(server.get(), route, volume, request);
    byte[] answer;
    try (InputStream in = send(http, route, request)) {
      answer = in.readAllBytes();
    } catch (IOException e) {
      throw unreachable(route, e);
    }
    return read(route, answer, http.getHeaderField(Daemons.STALE_HEADER) != null);
  }

  /** On a node of a group's pool, commands work though no daemon runs there. */
  private <R> R callGroup(Route<?, R> route, String volume, Record request) throws IOException {
    if (Daemons.concernsOne(route)) {
      throw notRunning();
    }
    Relayed.Answer answer =
        GroupCall.make(state, route, volume, Bytes.wrap(Model.toJson(request)), user, patience)
            .orElseThrow(this::notRunning);
    if (answer.status() != HttpURLConnection.HTTP_OK) {
      Problem problem = Model.fromJson(answer.json().array(), Problem.class);
      throw new Failure(problem.code(), problem.line());
    }
    return read(route, answer.json().array(), answer.stale());
  }

  private <R> R read(Route<?, R> route, byte[] json, boolean stale) throws IOException {
    R answer = Model.fromJson(json, route.answer());
    warnings.give(answer, stale);
    return answer;
  }

  /** Hands over each line of a streamed answer, until the daemon ends it. */
  public <R> void stream(Route<None, R> route, String volume, Consumer<R> listener)
      throws IOException {
    HttpURLConnection http =
        open(server(route, volume).orElseThrow(this::notRunning), route, volume, new None());
    try {
      var lines =
          new BufferedReader(
              new InputStreamReader(send(http, route, new None()), StandardCharsets.UTF_8));
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        listener.accept(Model.fromJson(line.getBytes(StandardCharsets.UTF_8), route.answer()));
      }
    } catch (IOException e) {
      throw unreachable(route, e);
    } finally {
      http.disconnect();
    }
  }

  /** Whether the daemon is away, as opposed to having refused. */
  public static boolean isAway(Failure failure) {
    return failure.code().equals("UNREACHABLE") || failure.code().equals("NO_LEADER");
  }

  /** Empty if none was named, and none runs here. */
  private Optional<Server> server(Route<?, ?> route, String volume) throws IOException {
    if (route.template().contains("{volume}")
        && volume.matches("(?s)\\.*|.*[/\\\\%\\p{Cntrl}].*")) {
      // Such a name would change the meaning of the URL, and no volume has one.
      throw new Failure("NO_SUCH_VOLUME", "Volume " + volume + " does not exist");
    }
    return remote == null ? Server.local(state) : Optional.of(Server.remote(remote));
  }

  private HttpURLConnection open(Server server, Route<?, ?> route, String volume, Record request)
      throws IOException {
    HttpURLConnection http =
        server.open(
            route.path(volume) + (route.method() == Route.Method.POST ? "" : query(request)));
    http.setRequestMethod(route.method().name());
    http.setInstanceFollowRedirects(false);
    http.setConnectTimeout((int) CONNECT_PATIENCE.toMillis());
    http.setReadTimeout((int) patience.toMillis());
    http.setRequestProperty("Mortar-User", URLEncoder.encode(user, StandardCharsets.UTF_8));
    return http;
  }

  private InputStream send(HttpURLConnection http, Route<?, ?> route, Record request)
      throws IOException {
    if (route.method() == Route.Method.POST) {
      byte[] body = Model.toJson(request);
      http.setRequestProperty("Content-Type", "application/json");
      http.setDoOutput(true);
      // A streamed request is never sent a second time behind our back.
      http.setFixedLengthStreamingMode(body.length);
      try (OutputStream out = http.getOutputStream()) {
        out.write(body);
      }
    }
    int status = http.getResponseCode();
    if (status == HttpURLConnection.HTTP_OK) {
      return http.getInputStream();
    }
    if (status == HttpURLConnection.HTTP_UNAUTHORIZED) {
      throw new Failure(
          "UNAUTHORIZED",
          remote == null
              ? "The daemon refuses the token in "
                  + state.apiToken()
                  + "; restore that file, or restart the daemon."
              : "The daemon refuses the token in "
                  + remote.tokenFile()
                  + "; copy it again from that daemon's state directory.");
    }
    try (InputStream in =
        Objects.requireNonNullElse(http.getErrorStream(), InputStream.nullInputStream())) {
      Problem problem = Model.fromJson(in.readAllBytes(), Problem.class);
      if (problem.code() != null && problem.detail() != null && problem.fix() != null) {
        throw new Failure(problem.code(), problem.line());
      }
    } catch (IOException _) {
      // The HTTP server refused by itself, in words of its own.
    }
    throw new Failure("The daemon answered " + status + " " + http.getResponseMessage() + ".");
  }

  private static String query(Record request) {
    var query = new StringJoiner("&", "?", "").setEmptyValue("");
    for (Map.Entry<?, ?> field : Model.fields(request).entrySet()) {
      if (field.getValue() != null) {
        for (Object value :
            field.getValue() instanceof List<?> list ? list : List.of(field.getValue())) {
          query.add(
              field.getKey()
                  + "="
                  + URLEncoder.encode(String.valueOf(value), StandardCharsets.UTF_8));
        }
      }
    }
    return query.toString();
  }

  private Failure unreachable(Route<?, ?> route, IOException cause) {
    if (cause instanceof ConnectException
        || cause instanceof NoRouteToHostException
        || cause instanceof UnknownHostException) {
      return notRunning();
    }
    if (remote != null && cause instanceof SSLHandshakeException) {
      return new Failure(
          "UNTRUSTED",
          "Cannot verify "
              + remote.server()
              + " ("
              + cause.getMessage()
              + "). Give --ca-file a copy of its api.crt, and name it as that certificate does.");
    }
    String what =
        cause instanceof SocketTimeoutException
            ? "The daemon did not answer within " + patience.toSeconds() + " s"
            : "The connection to the daemon broke (" + cause.getMessage() + ")";
    String doubt =
        route.method() == Route.Method.GET ? "" : ", so the change may or may not be made";
    return new Failure(
        "UNREACHABLE",
        what
            + doubt
            + "; see "
            + (remote == null ? state.logs().resolve("mortard.log") : "its log."));
  }

  private Failure notRunning() {
    if (remote != null) {
      return new Failure(
          "UNREACHABLE",
          "Connection failed. No daemon answers at "
              + remote.server()
              + "; start it there with 'mortar up --api-host ADDRESS'.");
    }
    return new Failure(
        "UNREACHABLE",
        "Connection failed. No daemon runs for "
            + state.root()
            + "; start it with 'mortar up', or on a joined node name the daemon with --server.");
  }
}
