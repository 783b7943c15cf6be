package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** An immutable dictionary: xdata, or xattrs. A key has one character a byte (Latin-1). */
public final class Dict {
  public static final Dict EMPTY = new Dict(Map.of());

  private final Map<String, Value> entries;

  /** Decoded once: a brick compares it with each lease on the file, on its one thread. */
  private final LeaseId leaseId;

  private Dict(Map<String, Value> entries) {
    this.entries = entries;
    Gfid bits = gfid(Keys.LEASE_ID);
    leaseId = bits.isNone() ? LeaseId.NONE : new LeaseId(bits.high(), bits.low());
  }

  /** Takes the map without copying; the caller must not change it afterwards. */
  public static Dict wrap(Map<String, Value> entries) {
    return entries.isEmpty() ? EMPTY : new Dict(Collections.unmodifiableMap(entries));
  }

  public Map<String, Value> entries() {
    return entries;
  }

  public Set<String> keys() {
    return entries.keySet();
  }

  public boolean isEmpty() {
    return entries.isEmpty();
  }

  public boolean has(String key) {
    return entries.containsKey(key);
  }

  public @Nullable Value get(String key) {
    return entries.get(key);
  }

  public @Nullable Bytes bytes(String key) {
    Value value = entries.get(key);
    return value == null ? null : value.bytes();
  }

  /** The value as UTF-8, without its NUL. */
  public @Nullable String text(String key) {
    Bytes bytes = bytes(key);
    return bytes == null ? null : bytes.withoutNul().utf8();
  }

  /** The value if it has 16 bytes, otherwise {@link Gfid#NONE}. */
  public Gfid gfid(String key) {
    Bytes bytes = bytes(key);
    return bytes == null || bytes.length() != 16 ? Gfid.NONE : Gfid.of(bytes);
  }

  LeaseId leaseId() {
    return leaseId;
  }

  public long number(String key, long otherwise) {
    return switch (entries.get(key)) {
      case null -> otherwise;
      case Value.Signed(long number) -> number;
      case Value.Unsigned(long number) -> number;
      case Value other -> {
        try {
          yield Long.parseLong(other.bytes().withoutNul().latin1());
        } catch (NumberFormatException _) {
          yield otherwise;
        }
      }
    };
  }

  public Dict with(String key, Value value) {
    Map<String, Value> copy = new LinkedHashMap<>(entries);
    copy.put(key, value);
    return wrap(copy);
  }

  public Dict with(String key, Bytes bytes) {
    return with(key, new Value.Raw(bytes));
  }

  public Dict with(String key, String text) {
    return with(key, new Value.Text(text));
  }

  public Dict with(String key, long number) {
    return with(key, new Value.Signed(number));
  }

  public Dict without(String key) {
    if (!has(key)) {
      return this;
    }
    Map<String, Value> copy = new LinkedHashMap<>(entries);
    copy.remove(key);
    return wrap(copy);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Dict that && entries.equals(that.entries);
  }

  @Override
  public int hashCode() {
    return entries.hashCode();
  }

  @Override
  public String toString() {
    return entries.toString();
  }
}
