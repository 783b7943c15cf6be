package io.mortar.client.nio;

import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.EnumSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Permission bits, and the forms that {@code java.nio.file} has for them. */
final class Modes {
  private static final String ALL = "rwxrwxrwx";
  private static final int OWNER_READ = 0400;

  private Modes() {}

  static Set<PosixFilePermission> permissions(int bits) {
    return Stream.of(PosixFilePermission.values())
        .filter(permission -> (bits & bit(permission)) != 0)
        .collect(Collectors.toCollection(() -> EnumSet.noneOf(PosixFilePermission.class)));
  }

  static int bits(Set<?> permissions) {
    return permissions.stream().map(PosixFilePermission.class::cast).mapToInt(Modes::bit).sum();
  }

  /** What the attributes of a new file ask for. */
  static int initial(int otherwise, FileAttribute<?>... attributes) {
    int bits = otherwise;
    for (FileAttribute<?> attribute : attributes) {
      if (!attribute.name().equals("posix:permissions")) {
        throw new UnsupportedOperationException(attribute.name() + " cannot be set on a new file");
      }
      bits = bits((Set<?>) attribute.value());
    }
    return bits;
  }

  private static int bit(PosixFilePermission permission) {
    String alone = PosixFilePermissions.toString(Set.of(permission));
    return OWNER_READ
        >> IntStream.range(0, ALL.length()).filter(at -> alone.charAt(at) != '-').sum();
  }
}
