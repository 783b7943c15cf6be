package io.mortar.client.internal.cache.names;

import io.mortar.protocol.Bytes;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Names, found by their exact spelling or by any other that differs only in case. */
final class Spellings {
  /** In place of a name: there are several, and only a brick knows which it would answer. */
  static final String SEVERAL = "/";

  private final NameSet exact = new NameSet();
  private final Map<String, String> byFolded = new HashMap<>();
  private long foldedBytes;
  private long foldedBytesPeak;

  boolean contains(String name) {
    return exact.contains(name);
  }

  /** The name that has these letters, {@link #SEVERAL}, or null. Only UTF-8 has letters. */
  @Nullable String inAnyCase(String name) {
    Bytes raw = Bytes.latin1(name);
    return Bytes.utf8(raw.utf8()).equals(raw) ? byFolded.get(fold(name)) : null;
  }

  void add(String name) {
    if (exact.add(name)) {
      String folded = fold(name);
      if (byFolded.putIfAbsent(folded, name) == null) {
        foldedBytes += cost(folded);
        foldedBytesPeak = Math.max(foldedBytesPeak, foldedBytes);
      } else {
        byFolded.put(folded, SEVERAL);
      }
    }
  }

  void remove(String name) {
    if (exact.remove(name) && byFolded.remove(fold(name), name)) {
      foldedBytes -= cost(fold(name));
    }
  }

  long bytes() {
    return exact.bytes() + foldedBytesPeak;
  }

  private static long cost(String folded) {
    return NameSet.cost(2L * folded.length());
  }

  /**
   * Equal for just those names that {@link String#equalsIgnoreCase}, as on a brick, finds equal.
   */
  private static String fold(String name) {
    var folded = new StringBuilder(name.length());
    Bytes.latin1(name)
        .utf8()
        .codePoints()
        .forEach(c -> folded.appendCodePoint(Character.toLowerCase(Character.toUpperCase(c))));
    return folded.toString();
  }
}
