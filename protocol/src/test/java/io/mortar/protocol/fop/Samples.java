package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;

/** Random messages. Records are filled by reflection, so a new message is covered unasked. */
record Samples(Random random) {
  /** The records that implement a sealed interface. */
  static List<Class<?>> kinds(Class<?> type) {
    return type.isSealed()
        ? Stream.of(type.getPermittedSubclasses())
            .flatMap(each -> kinds(each).stream())
            .distinct()
            .toList()
        : List.of(type);
  }

  <T> T any(Class<T> type) {
    return type.cast(value(type));
  }

  /** A record whose named components are given, and whose others are random. */
  Object record(Class<?> type, Map<String, Object> given) {
    RecordComponent[] components = type.getRecordComponents();
    Object[] values =
        Stream.of(components)
            .map(
                c ->
                    given.containsKey(c.getName())
                        ? given.get(c.getName())
                        : value(c.getGenericType()))
            .toArray();
    try {
      return type.getConstructor(
              Stream.of(components).map(RecordComponent::getType).toArray(Class<?>[]::new))
          .newInstance(values);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }

  Dict dict(Class<? extends Value> values) {
    Dict dict = Dict.EMPTY;
    for (int left = random.nextInt(4); left > 0; left--) {
      dict = dict.with(any(Bytes.class).latin1(), any(values));
    }
    return dict;
  }

  private Object value(Type generic) {
    if (generic instanceof ParameterizedType list) {
      return Stream.generate(() -> value(list.getActualTypeArguments()[0]))
          .limit(random.nextInt(4))
          .toList();
    }
    Class<?> type = (Class<?>) generic;
    return switch (type.getSimpleName()) {
      case "int", "Integer" -> random.nextInt();
      case "long" -> random.nextLong();
      case "double" -> random.nextGaussian();
      case "boolean" -> random.nextBoolean();
      case "String" -> bytes().latin1();
      case "Bytes", "Payload" -> bytes();
      // Callbacks have 32 bits for the seconds.
      case "Instant" ->
          Instant.ofEpochSecond(random.nextLong(1L << 32), random.nextInt(1_000_000_000));
      case "Dict" -> dict(Value.class);
      default ->
          type.isEnum()
              ? pick(List.of(type.getEnumConstants()))
              : record(pick(kinds(type)), Map.of());
    };
  }

  private Bytes bytes() {
    byte[] bytes = new byte[random.nextInt(1, 10)];
    random.nextBytes(bytes);
    return Bytes.wrap(bytes);
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
