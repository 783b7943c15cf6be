package io.mortar.cli.fs;

import io.mortar.cli.command.Failure;
import io.mortar.protocol.fop.Errno;
import java.lang.reflect.Field;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The names of error numbers, such as {@code ENOENT}. */
final class Errnos {
  private static final Map<Integer, String> NAMES =
      Stream.of(Errno.class.getFields())
          .collect(Collectors.toMap(Errnos::number, Field::getName, (first, _) -> first));

  private Errnos() {}

  static String name(int errno) {
    return NAMES.getOrDefault(errno, "ERRNO_" + errno);
  }

  static void requireKnown(String name) {
    if (!NAMES.containsValue(name)) {
      throw Failure.usage("'" + name + "' names no error; write it like EAGAIN or ENOENT.");
    }
  }

  private static int number(Field constant) {
    try {
      return constant.getInt(null);
    } catch (IllegalAccessException e) {
      throw new LinkageError(constant + " is not public", e);
    }
  }
}
