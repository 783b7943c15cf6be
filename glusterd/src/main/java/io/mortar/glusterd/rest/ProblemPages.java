package io.mortar.glusterd.rest;

import io.mortar.protocol.Json;
import io.mortar.protocol.api.Problem;
import java.nio.ByteBuffer;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/** Answers what the HTTP server refuses by itself, such as an overlong header, as a problem too. */
final class ProblemPages implements Request.Handler {
  static final String MEDIA_TYPE = "application/problem+json";

  @Override
  public boolean handle(Request request, Response response, Callback done) {
    int status = response.getStatus();
    response.getHeaders().put(HttpHeader.CONTENT_TYPE, MEDIA_TYPE);
    var problem =
        new Problem(
            status,
            HttpStatus.isClientError(status) ? "INVALID_REQUEST" : "INTERNAL",
            "The request was not served: " + HttpStatus.getMessage(status) + ".",
            "/v1/openapi.json lists the routes, and docs/api.md the limits.");
    response.write(true, ByteBuffer.wrap(Json.write(problem)), done);
    return true;
  }
}
