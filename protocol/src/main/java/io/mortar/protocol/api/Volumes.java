package io.mortar.protocol.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Requests about volumes. A brick is written {@code host:path}. */
public final class Volumes {
  private Volumes() {}

  /** The counts of the command line; 0 where one was not given. */
  public record Shape(int replica, int arbiter, int disperse, int redundancy, int stripe) {
    /** With the arbiter. gluster takes 'replica 2 arbiter 1' for 'replica 3 arbiter 1'. */
    public int bricksPerSet() {
      return replica == 2 && arbiter == 1 ? 3 : replica;
    }
  }

  public record Create(
      String name,
      List<String> bricks,
      @Nullable Shape shape,
      @Nullable String transport,
      boolean force) {}

  /** With {@code force}, a started volume tries its offline bricks again. */
  public record Start(boolean force) {}

  public record AddBricks(List<String> bricks, @Nullable Shape shape, boolean force) {}

  public record ResetBrick(String brick) {}

  /**
   * A replica and what takes its place: for a reset the same directory, perhaps by another host
   * name.
   *
   * @param force for a reset, accept a directory that is still the brick; for a replacement, as
   *     when adding one
   */
  public record ExchangeBrick(String brick, String newBrick, boolean force) {}

  /** Without a brick, the client volfile. */
  public record VolfileQuery(@Nullable String brick) {}

  public record VolfileText(String text) {}
}
