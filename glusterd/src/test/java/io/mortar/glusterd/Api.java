package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.DaemonEndpoint;
import io.mortar.protocol.api.None;
import io.mortar.protocol.api.Problem;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.WatchLine;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.StringJoiner;
import java.util.stream.Stream;

/** Calls the daemon that serves a state directory. */
record Api(StateFiles files) {
  private static final HttpClient HTTP =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .proxy(HttpClient.Builder.NO_PROXY)
          .build();

  <Q, R> R call(Route<Q, R> route, String volume, Q request) {
    HttpResponse<String> response = send(route, volume, request);
    assertThat(response.statusCode()).as(response.body()).isEqualTo(200);
    return Json.read(Bytes.utf8(response.body()).array(), route.answer());
  }

  <R> R call(Route<None, R> route, String volume) {
    return call(route, volume, new None());
  }

  <Q> Problem refusal(Route<Q, ?> route, String volume, Q request) {
    return problem(send(route, volume, request));
  }

  static Problem problem(HttpResponse<String> response) {
    assertThat(response.headers().firstValue("Content-Type"))
        .as(response.body())
        .hasValue("application/problem+json");
    Problem problem = Json.read(Bytes.utf8(response.body()).array(), Problem.class);
    assertThat(problem.status()).isEqualTo(response.statusCode());
    assertThat(problem.line()).hasLineCount(1);
    return problem;
  }

  HttpRequest.Builder anonymous(String path) {
    try {
      DaemonEndpoint at =
          Json.read(Files.readAllBytes(files.daemonEndpoint()), DaemonEndpoint.class);
      return HttpRequest.newBuilder(URI.create("http://" + at.host() + ":" + at.port() + path));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  HttpRequest.Builder to(String path) {
    try {
      return anonymous(path)
          .header("Authorization", "Bearer " + StateFiles.token(files.apiToken()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static HttpResponse<String> send(HttpRequest.Builder request) {
    return HTTP.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString()).join();
  }

  Stream<WatchLine> watch(String volume) {
    return HTTP.sendAsync(
            to(Routes.WATCH.path(volume)).build(), HttpResponse.BodyHandlers.ofLines())
        .join()
        .body()
        .map(line -> Json.read(Bytes.utf8(line).array(), WatchLine.class));
  }

  private <Q> HttpResponse<String> send(Route<Q, ?> route, String volume, Q request) {
    if (route.method() == Route.Method.POST) {
      return send(
          to(route.path(volume)).POST(HttpRequest.BodyPublishers.ofByteArray(Json.write(request))));
    }
    var query = new StringJoiner("&", "?", "");
    JsonNode fields = Json.MAPPER.valueToTree(request);
    fields.properties().stream()
        .filter(field -> !field.getValue().isNull())
        .forEach(
            field ->
                (field.getValue().isArray()
                        ? field.getValue().valueStream()
                        : Stream.of(field.getValue()))
                    .forEach(
                        value ->
                            query.add(
                                field.getKey()
                                    + "="
                                    + java.net.URLEncoder.encode(
                                        value.asText(), StandardCharsets.UTF_8))));
    return send(
        to(route.path(volume) + query)
            .method(route.method().name(), HttpRequest.BodyPublishers.noBody()));
  }
}
