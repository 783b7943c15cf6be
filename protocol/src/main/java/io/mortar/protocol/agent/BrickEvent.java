package io.mortar.protocol.agent;

import io.mortar.protocol.Gfid;
import org.jspecify.annotations.Nullable;

/** Something that {@code volume watch} shows. {@code path} is empty where no file is concerned. */
public record BrickEvent(
    long epochMillis,
    String brick,
    Type type,
    Gfid file,
    String path,
    @Nullable Holder holder,
    String detail) {
  public enum Type {
    RECALL,
    PURGE,
    INVALIDATION,
    MOVE,
    EVICTION
  }

  public BrickEvent withPath(String newPath) {
    return new BrickEvent(epochMillis, brick, type, file, newPath, holder, detail);
  }
}
