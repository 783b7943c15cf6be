package io.mortar.cli.output;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.mortar.protocol.Gfid;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Records to and from JSON with Jackson's streaming API alone, because setting up its data binding
 * takes longer than all the rest of a command.
 */
public final class Model {
  private static final JsonFactory JSON = new JsonFactory();

  private Model() {}

  /** Writes records, maps, collections and plain values; anything else as its string. */
  public static byte[] toJson(Object model) {
    var bytes = new ByteArrayOutputStream();
    try (JsonGenerator json = JSON.createGenerator(bytes)) {
      write(json, model);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  /** Skips unknown fields; a missing one is null, zero, false or an empty collection. */
  public static <T> T fromJson(byte[] bytes, Class<T> type) throws IOException {
    try (JsonParser json = JSON.createParser(bytes)) {
      if (json.nextToken() != JsonToken.START_OBJECT) {
        throw new IOException("not a JSON object");
      }
      return type.cast(readRecord(json, type));
    } catch (ReflectiveOperationException | IllegalArgumentException e) {
      throw new IOException("not a valid " + type.getSimpleName(), e);
    }
  }

  static boolean hasFields(Object model) {
    return model instanceof Map || (model instanceof Record && !(model instanceof Gfid));
  }

  /** The named parts of a record or a map, in order. */
  public static Map<?, ?> fields(Object model) {
    if (model instanceof Map<?, ?> map) {
      return map;
    }
    Map<String, @Nullable Object> fields = new LinkedHashMap<>();
    try {
      for (RecordComponent part : model.getClass().getRecordComponents()) {
        part.getAccessor().setAccessible(true);
        fields.put(part.getName(), part.getAccessor().invoke(model));
      }
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
    return fields;
  }

  private static void write(JsonGenerator json, @Nullable Object value) throws IOException {
    if (value == null || value instanceof Number || value instanceof Boolean) {
      json.writeObject(value);
    } else if (value instanceof Collection<?> items) {
      json.writeStartArray();
      for (Object item : items) {
        write(json, item);
      }
      json.writeEndArray();
    } else if (hasFields(value)) {
      json.writeStartObject();
      for (Map.Entry<?, ?> field : fields(value).entrySet()) {
        json.writeFieldName(String.valueOf(field.getKey()));
        write(json, field.getValue());
      }
      json.writeEndObject();
    } else {
      json.writeString(value.toString());
    }
  }

  private static Object readRecord(JsonParser json, Class<?> type)
      throws IOException, ReflectiveOperationException {
    RecordComponent[] parts = type.getRecordComponents();
    Class<?>[] types = new Class<?>[parts.length];
    @Nullable Object[] values = new Object[parts.length];
    Map<String, Integer> positions = new HashMap<>();
    for (int i = 0; i < parts.length; i++) {
      types[i] = parts[i].getType();
      values[i] = absent(types[i]);
      positions.put(parts[i].getName(), i);
    }
    while (json.nextToken() == JsonToken.FIELD_NAME) {
      Integer position = positions.get(json.currentName());
      if (json.nextToken() == JsonToken.VALUE_NULL || position == null) {
        json.skipChildren();
      } else {
        values[position] = read(json, parts[position].getGenericType());
      }
    }
    Constructor<?> constructor = type.getDeclaredConstructor(types);
    constructor.setAccessible(true);
    return constructor.newInstance(values);
  }

  private static Object read(JsonParser json, Type type)
      throws IOException, ReflectiveOperationException {
    if (!(type instanceof ParameterizedType generic)) {
      Class<?> plain = (Class<?>) type;
      return plain.isRecord() && plain != Gfid.class
          ? readRecord(json, plain)
          : readPlain(json, plain);
    }
    Type[] arguments = generic.getActualTypeArguments();
    if (arguments.length == 2) {
      Map<String, Object> map = new LinkedHashMap<>();
      while (json.nextToken() == JsonToken.FIELD_NAME) {
        String key = json.currentName();
        json.nextToken();
        map.put(key, read(json, arguments[1]));
      }
      return map;
    }
    List<Object> items = new ArrayList<>();
    while (json.nextToken() != JsonToken.END_ARRAY) {
      items.add(read(json, arguments[0]));
    }
    return items;
  }

  private static Object readPlain(JsonParser json, Class<?> type) throws IOException {
    return switch (type.getSimpleName()) {
      case "String" -> json.getText();
      case "int", "Integer" -> json.getIntValue();
      case "long", "Long" -> json.getLongValue();
      case "double", "Double" -> json.getDoubleValue();
      case "boolean", "Boolean" -> json.getBooleanValue();
      case "UUID" -> UUID.fromString(json.getText());
      case "Gfid" -> Gfid.parse(json.getText());
      default -> constant(type, json.getText());
    };
  }

  private static Object constant(Class<?> type, String name) throws IOException {
    for (Object constant : requireNonNull(type.getEnumConstants(), type.getName())) {
      if (((Enum<?>) constant).name().equals(name)) {
        return constant;
      }
    }
    throw new IOException("unknown " + type.getSimpleName() + " " + name);
  }

  private static @Nullable Object absent(Class<?> type) {
    return switch (type.getSimpleName()) {
      case "int", "long", "double" -> 0;
      case "boolean" -> false;
      case "List" -> List.of();
      case "Map" -> Map.of();
      default -> null;
    };
  }
}
