package io.mortar.protocol.fop;

import java.util.Locale;

/** What a lease guards. Stock clients know the first three; the others extend the protocol. */
public enum LeaseType {
  NONE(0),
  SHARED(1),
  EXCLUSIVE(2),
  /** Shared, and also broken by renaming a directory above. */
  OPEN_SHARED(0x101),
  /** Exclusive, and also broken by renaming a directory above. */
  OPEN_EXCLUSIVE(0x102),
  /** The names in a directory. */
  DIRECTORY(0x103),
  /** Attributes and xattrs. */
  METADATA(0x104);

  private final int code;

  LeaseType(int code) {
    this.code = code;
  }

  public int code() {
    return code;
  }

  public static LeaseType of(int code) {
    for (LeaseType type : values()) {
      if (type.code == code) {
        return type;
      }
    }
    throw new FopException(Errno.EINVAL);
  }

  /** As administrators see it: {@code open-shared}. */
  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
