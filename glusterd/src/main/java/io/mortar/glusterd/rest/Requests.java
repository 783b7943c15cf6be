package io.mortar.glusterd.rest;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.ObjectReader;
import io.javalin.http.Context;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.api.Backup;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Reads a request record. Unknown fields are refused: a misspelt one could widen what is reset or
 * cleared.
 */
final class Requests {
  static final int BODY_BYTES_MAX = 1 << 20;

  private static final ObjectReader READER =
      Json.MAPPER
          .reader()
          .with(
              DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES,
              DeserializationFeature.FAIL_ON_TRAILING_TOKENS,
              DeserializationFeature.UNWRAP_SINGLE_VALUE_ARRAYS);

  private Requests() {}

  /** The body of a POST, or else the query string as JSON. */
  static Bytes json(Route<?, ?> route, Context context) throws IOException {
    return Bytes.wrap(
        route.method() == Route.Method.POST
            ? body(context, route.equals(Routes.RESTORE) ? Backup.BYTES_MAX : BODY_BYTES_MAX)
            : Json.write(context.queryParamMap()));
  }

  static <Q> Q read(Route<Q, ?> route, Bytes json) {
    try {
      Q request = READER.readValue(json.array(), route.request());
      checkPresent("The request", request);
      return request;
    } catch (JsonMappingException e) {
      String field =
          e.getPath().stream()
              .map(JsonMappingException.Reference::getFieldName)
              .filter(Objects::nonNull)
              .collect(Collectors.joining("."));
      throw malformed(
          field.isEmpty()
              ? "The request is not one JSON object."
              : "The field " + Refusal.excerpt(field) + " is unknown or has the wrong type.");
    } catch (IOException _) {
      throw malformed("The request is not valid JSON.");
    }
  }

  static byte[] body(Context context, int bytesMax) throws IOException {
    if (context.req().getContentLengthLong() <= bytesMax) {
      byte[] body = context.req().getInputStream().readNBytes(bytesMax + 1);
      if (body.length <= bytesMax) {
        return body.length == 0 ? Json.write(Map.of()) : body;
      }
    }
    throw new Refusal(
        413, "TOO_LARGE", "The request is over " + bytesMax + " bytes.", "Send less at a time.");
  }

  /** Holds JSON to the records' own word on what may be null. */
  private static void checkPresent(String what, @Nullable Object value) {
    switch (value) {
      case null -> throw malformed(what + " is missing or null.");
      case Collection<?> items ->
          items.forEach(item -> checkPresent(what + " has an item that", item));
      case Record fields -> {
        for (RecordComponent component : fields.getClass().getRecordComponents()) {
          Object field = valueOf(component, fields);
          if (field != null || !component.getAnnotatedType().isAnnotationPresent(Nullable.class)) {
            checkPresent("The field " + component.getName(), field);
          }
        }
      }
      default -> {}
    }
  }

  private static @Nullable Object valueOf(RecordComponent component, Record fields) {
    try {
      return component.getAccessor().invoke(fields);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("a request record is not public", e);
    }
  }

  private static Refusal malformed(String detail) {
    return Refusal.invalid(
        "INVALID_REQUEST", detail, "/v1/openapi.json gives each route's fields.");
  }
}
