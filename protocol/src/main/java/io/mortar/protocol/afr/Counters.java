package io.mortar.protocol.afr;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Iatt;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The value of one changelog xattr: a count of changes for each aspect. Xattrop adds to it. */
public record Counters(int data, int metadata, int entry) {
  public static final Counters ZERO = new Counters(0, 0, 0);
  private static final int BYTES = 3 * Integer.BYTES;

  public static Counters of(Aspect aspect, int count) {
    return switch (aspect) {
      case DATA -> new Counters(count, 0, 0);
      case METADATA -> new Counters(0, count, 0);
      case ENTRY -> new Counters(0, 0, count);
    };
  }

  /**
   * What a replica that lacks the file altogether is blamed for. On a directory, the data counter
   * asks for all names to be compared.
   */
  public static Counters ofMissing(Iatt file) {
    return new Counters(
        file.isRegular() || file.isDirectory() ? 1 : 0, 1, file.isDirectory() ? 1 : 0);
  }

  /** Whatever the value lacks counts as zero. */
  public static Counters decode(@Nullable Bytes value) {
    if (value == null) {
      return ZERO;
    }
    ByteBuffer words = ByteBuffer.wrap(Arrays.copyOf(value.array(), BYTES));
    return new Counters(words.getInt(), words.getInt(), words.getInt());
  }

  public Bytes encode() {
    return Bytes.wrap(
        ByteBuffer.allocate(BYTES).putInt(data).putInt(metadata).putInt(entry).array());
  }

  public int get(Aspect aspect) {
    return switch (aspect) {
      case DATA -> data;
      case METADATA -> metadata;
      case ENTRY -> entry;
    };
  }

  public Counters plus(Counters other) {
    return new Counters(data + other.data, metadata + other.metadata, entry + other.entry);
  }

  /** Whether adding this, which gave the sum, took a counter up from zero. */
  boolean began(Counters sum) {
    return Stream.of(Aspect.values())
        .anyMatch(aspect -> get(aspect) > 0 && get(aspect) == sum.get(aspect));
  }

  public boolean isZero() {
    return equals(ZERO);
  }
}
