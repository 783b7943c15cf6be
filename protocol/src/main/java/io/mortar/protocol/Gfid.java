package io.mortar.protocol;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonValue;
import java.nio.ByteBuffer;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A file's identity: the same on every brick, and across renames and moves. */
public record Gfid(long high, long low) {
  public static final Gfid NONE = new Gfid(0, 0);
  public static final Gfid ROOT = new Gfid(0, 1);

  private static final Pattern TEXT =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");
  private static final String PATH_START = "<gfid:";
  private static final String PATH_END = ">";

  public static Gfid random() {
    return of(UUID.randomUUID());
  }

  public static Gfid of(UUID uuid) {
    return new Gfid(uuid.getMostSignificantBits(), uuid.getLeastSignificantBits());
  }

  public static Gfid of(Bytes raw) {
    if (raw.length() != 16) {
      throw new IllegalArgumentException("a gfid has 16 bytes, not " + raw.length());
    }
    ByteBuffer buffer = ByteBuffer.wrap(raw.array());
    return new Gfid(buffer.getLong(), buffer.getLong());
  }

  @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
  public static Gfid parse(String text) {
    return of(UUID.fromString(text));
  }

  /** Null unless the text is what {@link #toString} gives. */
  public static @Nullable Gfid tryParse(String text) {
    return TEXT.matcher(text).matches() ? parse(text) : null;
  }

  /** Null unless the path is what {@link #asPath} gives. */
  public static @Nullable Gfid inPath(String path) {
    return path.startsWith(PATH_START) && path.endsWith(PATH_END)
        ? tryParse(path.substring(PATH_START.length(), path.length() - PATH_END.length()))
        : null;
  }

  /** As {@code <gfid:UUID>}, which stands in for a path that is not known. */
  public String asPath() {
    return PATH_START + this + PATH_END;
  }

  public boolean isNone() {
    return high == 0 && low == 0;
  }

  public Bytes bytes() {
    return Bytes.wrap(ByteBuffer.allocate(16).putLong(high).putLong(low).array());
  }

  /** Written out, as is {@link #hashCode}: a record's own are slow until they are optimized. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Gfid that && high == that.high && low == that.low;
  }

  @Override
  public int hashCode() {
    return 31 * Long.hashCode(high) + Long.hashCode(low);
  }

  @JsonValue
  @Override
  public String toString() {
    return new UUID(high, low).toString();
  }
}
