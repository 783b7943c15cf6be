package io.mortar.protocol.agent;

import io.mortar.protocol.group.GroupAddress;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * All that an agent must serve. It applies a state only if {@code revision} is not behind.
 *
 * @param term the revision at which its daemon took office; orders of an earlier term are refused
 * @param daemons the group, or none for a single daemon
 */
public record DesiredState(
    long revision, List<Volume> volumes, long term, List<GroupAddress> daemons) {
  public static final DesiredState EMPTY = new DesiredState(0, List.of());

  public DesiredState {
    // Earlier releases stored none.
    daemons = Objects.requireNonNullElse(daemons, List.of());
  }

  public DesiredState(long revision, List<Volume> volumes) {
    this(revision, volumes, 0, List.of());
  }

  public DesiredState by(long newTerm, List<GroupAddress> group) {
    return new DesiredState(revision, volumes, newTerm, group);
  }

  /**
   * One volume.
   *
   * @param bricks those of every node, set by set, since a brick must reach the others
   * @param fencedClients evicted clients, which no brick lets back in
   * @param sealedBricks subvolumes about to be removed, which take no more files from clients or
   *     moves
   */
  public record Volume(
      String name,
      UUID id,
      boolean started,
      String clientVolfile,
      List<Brick> bricks,
      List<String> fencedClients,
      List<String> sealedBricks,
      Pace pace) {
    /** The replica set of a subvolume, itself included, in order; empty if it is no member. */
    public List<Brick> setOf(String subvolume) {
      return bricks.stream()
          .filter(brick -> brick.subvolume().equals(subvolume))
          .flatMap(own -> bricks.stream().filter(brick -> brick.linkName().equals(own.linkName())))
          .toList();
    }
  }

  /** How a volume's files may move just now. A limit of 0 is none. */
  public record Pace(boolean taskRunning, long bytesPerSecond) {}

  /**
   * One brick.
   *
   * @param subvolume its name in the client volfile, as in {@code media-client-3}; only a brick
   *     that replaces it has the same
   * @param linkName the child of distribute that leads to it, which link files name; the bricks of
   *     a set share it
   * @param replicate its set's name, as in {@code media-replicate-0}, which is the domain of the
   *     set's locks; null without replicas
   * @param arbiter it holds no file data
   * @param switchedOff it must not serve, because it is being reset or replaced
   */
  public record Brick(
      String subvolume,
      String linkName,
      UUID nodeId,
      String host,
      String path,
      int port,
      String volfile,
      @Nullable String replicate,
      boolean arbiter,
      boolean switchedOff) {}
}
