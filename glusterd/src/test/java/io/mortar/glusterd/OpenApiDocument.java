package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.util.DefaultIndenter;
import com.fasterxml.jackson.core.util.DefaultPrettyPrinter;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.mortar.protocol.Json;
import io.mortar.protocol.api.None;
import io.mortar.protocol.api.Problem;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.TaskRoutes;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Writes the OpenAPI document from {@link Routes}, their records and the comments on both. */
final class OpenApiDocument {
  private static final String JSON = "application/json";

  private final ObjectNode root = Json.MAPPER.createObjectNode();
  private final ObjectNode paths = root.objectNode();
  private final Map<String, ObjectNode> schemas = new TreeMap<>();

  OpenApiDocument() throws ReflectiveOperationException {
    root.put("openapi", "3.1.0")
        .putObject("info")
        .put("title", "Mortar")
        .put("version", "1")
        .put(
            "description",
            "Answers may gain fields. In a request, an unknown field is refused. The monitoring"
                + " token allows only GET.");
    root.putArray("servers").addObject().put("url", "http://127.0.0.1:24010");
    root.putArray("security").addObject().putArray("token");
    root.set("paths", paths);
    for (Field field : Routes.class.getFields()) {
      String name = camelCase(field.getName());
      if (field.get(null) instanceof Route<?, ?> route) {
        add(name, ApiJavadoc.ofConstant(Routes.class, field.getName()), route);
      } else {
        for (RecordComponent part : TaskRoutes.class.getRecordComponents()) {
          add(
              camelCase(field.getName() + "_" + part.getName()),
              ApiJavadoc.ofComponent(part),
              (Route<?, ?>) part.getAccessor().invoke(field.get(null)));
        }
      }
    }
    operation(
        "/metrics",
        "get",
        "metrics",
        "Prometheus metrics.",
        "text/plain",
        root.objectNode().put("type", "string"));
    operation(
        "/v1/openapi.json",
        "get",
        "openApi",
        "This document.",
        JSON,
        root.objectNode().put("type", "object"));
    ObjectNode components = root.putObject("components");
    components
        .putObject("securitySchemes")
        .putObject("token")
        .put("type", "http")
        .put("scheme", "bearer");
    content(
        components
            .putObject("responses")
            .putObject("Problem")
            .put("description", "The request was refused."),
        "application/problem+json",
        schema(Problem.class));
    components.putObject("schemas").setAll(schemas);
  }

  String text() throws IOException {
    return Json.MAPPER
            .writer(new DefaultPrettyPrinter().withObjectIndenter(new DefaultIndenter("  ", "\n")))
            .writeValueAsString(root)
        + "\n";
  }

  private void add(String id, String summary, Route<?, ?> route) {
    assertThat(summary).as("the comment on route " + id).isNotEmpty();
    ObjectNode operation =
        operation(
            route.template(),
            route.method().name().toLowerCase(Locale.ROOT),
            id,
            summary,
            route.equals(Routes.WATCH) ? "application/x-ndjson" : JSON,
            schema(route.answer()));
    if (route.equals(Routes.HEALTH)) {
      operation.putArray("security");
    }
    ArrayNode parameters = root.arrayNode();
    if (route.template().contains("{volume}")) {
      parameters
          .addObject()
          .put("name", "volume")
          .put("in", "path")
          .put("required", true)
          .set("schema", schema(String.class));
    }
    if (route.method() != Route.Method.POST) {
      for (RecordComponent part : route.request().getRecordComponents()) {
        ObjectNode parameter =
            parameters
                .addObject()
                .put("name", part.getName())
                .put("in", "query")
                .put("required", isRequired(part));
        described(parameter, ApiJavadoc.ofComponent(part))
            .set("schema", schema(part.getGenericType()));
      }
      described(operation, ApiJavadoc.ofRecord(route.request()));
    } else if (route.request() != None.class) {
      content(operation.putObject("requestBody"), JSON, schema(route.request()));
    }
    if (!parameters.isEmpty()) {
      operation.set("parameters", parameters);
    }
  }

  private ObjectNode operation(
      String path, String method, String id, String summary, String mediaType, ObjectNode answer) {
    ObjectNode operation =
        paths
            .withObjectProperty(path)
            .putObject(method)
            .put("operationId", id)
            .put("summary", summary);
    ObjectNode responses = operation.putObject("responses");
    content(responses.putObject("200").put("description", "Success."), mediaType, answer);
    responses.putObject("default").put("$ref", "#/components/responses/Problem");
    return operation;
  }

  private ObjectNode schema(Type type) {
    ObjectNode schema = root.objectNode();
    if (type instanceof ParameterizedType generic) {
      Type[] arguments = generic.getActualTypeArguments();
      boolean map = arguments.length == 2;
      return schema
          .put("type", map ? "object" : "array")
          .set(map ? "additionalProperties" : "items", schema(arguments[arguments.length - 1]));
    }
    Class<?> plain = (Class<?>) type;
    if (plain.isEnum()) {
      ArrayNode names = schema.put("type", "string").putArray("enum");
      Stream.of(plain.getEnumConstants())
          .forEach(constant -> names.add(((Enum<?>) constant).name()));
      return schema;
    }
    return switch (plain.getSimpleName()) {
      case "String" -> schema.put("type", "string");
      case "UUID", "Gfid" -> schema.put("type", "string").put("format", "uuid");
      case "int", "Integer" -> schema.put("type", "integer").put("format", "int32");
      case "long", "Long" -> schema.put("type", "integer").put("format", "int64");
      case "double", "Double" -> schema.put("type", "number");
      case "boolean", "Boolean" -> schema.put("type", "boolean");
      default -> schema.put("$ref", "#/components/schemas/" + define(plain));
    };
  }

  private String define(Class<?> type) {
    String name = type.getName().substring(type.getPackageName().length() + 1).replace("$", "");
    if (!schemas.containsKey(name)) {
      ObjectNode schema =
          described(root.objectNode().put("type", "object"), ApiJavadoc.ofRecord(type));
      schemas.put(name, schema);
      for (RecordComponent part : type.getRecordComponents()) {
        ObjectNode property = schema(part.getGenericType());
        if (isRequired(part)) {
          schema.withArrayProperty("required").add(part.getName());
        } else if (!part.getType().isPrimitive()) {
          ObjectNode nullable = root.objectNode();
          nullable.putArray("anyOf").add(property).addObject().put("type", "null");
          property = nullable;
        }
        schema
            .withObjectProperty("properties")
            .set(part.getName(), described(property, ApiJavadoc.ofComponent(part)));
      }
    }
    return name;
  }

  private static boolean isRequired(RecordComponent part) {
    return !part.getType().isPrimitive()
        && !part.getAnnotatedType().isAnnotationPresent(Nullable.class);
  }

  private static ObjectNode described(ObjectNode node, String text) {
    return text.isEmpty() ? node : node.put("description", text);
  }

  private static void content(ObjectNode holder, String mediaType, ObjectNode schema) {
    holder.putObject("content").putObject(mediaType).set("schema", schema);
  }

  private static String camelCase(String constant) {
    return Pattern.compile("_(.)")
        .matcher(constant.toLowerCase(Locale.ROOT))
        .replaceAll(letter -> letter.group(1).toUpperCase(Locale.ROOT));
  }
}
