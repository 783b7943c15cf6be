package io.mortar.protocol.api;

import io.mortar.protocol.Gfid;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Requests and answers about the self-heal of a replicated volume. */
public final class Heals {
  private Heals() {}

  /** With {@code full}, every directory is compared, and not only what the index lists. */
  public record Launch(boolean full) {}

  /** {@code bricks} are those that began to heal. */
  public record Launched(List<String> bricks) {}

  public record Info(List<Brick> bricks) {}

  /** {@code backlog} is null if the brick cannot be asked. */
  public record Brick(String name, UUID nodeId, @Nullable Backlog backlog) {}

  /** The files that a brick has marked for heal. {@code entries} may be only the first of them. */
  public record Backlog(long pending, long splitBrain, long healing, List<Entry> entries) {
    public long total() {
      return pending + splitBrain + healing;
    }
  }

  /** {@code path} is {@code <gfid:UUID>} if the brick has no name for the file. */
  public record Entry(Gfid file, String path, State state) {}

  public enum State {
    PENDING,
    HEALING,
    SPLIT_BRAIN
  }

  /**
   * Chooses the copy that survives a split brain.
   *
   * @param brick the source, as {@code host:path}; only with {@code SOURCE_BRICK}
   * @param file a path from the volume's root, or {@code gfid:UUID}; with {@code SOURCE_BRICK} it
   *     may be left out, for all that is in split brain in the brick's set
   */
  public record Resolve(Policy policy, @Nullable String brick, @Nullable String file) {}

  public enum Policy {
    SOURCE_BRICK,
    BIGGER_FILE,
    LATEST_MTIME
  }

  public record Resolved(List<Resolution> files) {}

  /** {@code problem} is null if the split brain is over. */
  public record Resolution(String file, @Nullable String problem) {}
}
