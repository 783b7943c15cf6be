package io.mortar.agent.posix;

import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * What has been read of a file's xattrs since the file last changed. The kernel may need the disk
 * for any of them, so only this lets a lookup be answered without waiting.
 */
final class KnownXattrs {
  /** The coarsest ctime that a file system keeps. A second change within it may leave no trace. */
  private static final long CTIME_STEP_MILLIS = 1000;

  private static final int NAMES_MAX = 32;
  private static final int VALUE_BYTES_MAX = 256;

  private final StoredFile file;
  private final int changes;
  private final Instant ctime;
  private final long trustedUntilMillis;
  private final List<String> names;
  private final Map<String, Bytes> values = new ConcurrentHashMap<>(4);

  /**
   * @param changes how often the agent had changed the xattrs before now
   * @param stat from before now; by it a change made on the brick by hand is noticed
   */
  KnownXattrs(StoredFile file, int changes, Stat stat) {
    this.file = file;
    this.changes = changes;
    ctime = stat.ctime();
    long now = System.currentTimeMillis();
    boolean settled = ctime.isBefore(Instant.ofEpochMilli(now - CTIME_STEP_MILLIS));
    trustedUntilMillis = settled ? Long.MAX_VALUE : now + CTIME_STEP_MILLIS;
    names = file.xattrNames().stream().filter(XattrNames::isShown).toList();
  }

  private KnownXattrs(KnownXattrs earlier, Stat stat) {
    file = earlier.file;
    changes = earlier.changes + 1;
    ctime = stat.ctime();
    // The agent's change may have hidden one made by hand.
    trustedUntilMillis =
        Math.min(earlier.trustedUntilMillis, System.currentTimeMillis() + CTIME_STEP_MILLIS);
    names = earlier.names;
    values.putAll(earlier.values);
  }

  /**
   * What holds once the agent has given one of {@link #names} a new value. It is never current if
   * the agent has made any other change since this was.
   */
  KnownXattrs after(String name, Bytes value, Stat stat) {
    var later = new KnownXattrs(this, stat);
    later.values.put(name, value);
    return later;
  }

  boolean isCurrent(int changesNow, Stat stat) {
    return changes == changesNow
        && ctime.equals(stat.ctime())
        && System.currentTimeMillis() < trustedUntilMillis;
  }

  /** Whether it is small enough to be kept for each of the files in the cache. */
  boolean isSmall() {
    return names.size() <= NAMES_MAX;
  }

  /** Those that clients may see. */
  List<String> names() {
    return names;
  }

  /** Null if it is absent. */
  @Nullable Bytes get(String name) {
    Bytes value = values.get(name);
    if (value == null && (!isSmall() || names.contains(name))) {
      value = file.xattr(name);
      if (value != null && value.length() <= VALUE_BYTES_MAX) {
        values.put(name, value);
      }
    }
    return value;
  }
}
