package io.mortar.agent.upcall;

import io.mortar.agent.stack.Client;
import io.mortar.protocol.Gfid;
import java.util.LinkedHashMap;
import java.util.SequencedMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds fops that overlapped a change. They run side by side on the disk, so a reply may be older
 * than a notice that has already gone out, or that did not go out for want of interest.
 */
final class RecentChanges {
  static final int FILES_MAX = 16384;

  /** A file's last change, who made it, and the last one that anybody else made. */
  private record Stamp(long tick, Client client, long tickOfOthers) {}

  private final SequencedMap<Gfid, Stamp> stamps = new LinkedHashMap<>();
  private long tick;
  private long forgottenTick;

  long now() {
    return tick;
  }

  void record(Gfid file, Client client) {
    Stamp last = stamps.get(file);
    stamps.putLast(file, new Stamp(++tick, client, lastTick(last, client)));
    if (stamps.size() > FILES_MAX) {
      forgottenTick = stamps.pollFirstEntry().getValue().tick();
    }
  }

  /** Whether anybody but {@code except} changed the file after that tick; true if unsure. */
  boolean changedSince(long since, Gfid file, @Nullable Client except) {
    return since != tick && lastTick(stamps.get(file), except) > since;
  }

  private long lastTick(@Nullable Stamp stamp, @Nullable Client except) {
    if (stamp == null) {
      return forgottenTick;
    }
    return stamp.client() == except ? stamp.tickOfOthers() : stamp.tick();
  }
}
