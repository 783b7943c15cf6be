package io.mortar.glusterd.cluster;

import java.util.List;

/**
 * Bricks that hold the same files. A plain distribute volume has sets of one.
 *
 * @param number stays the same when other sets come and go
 * @param name in the client volfile: {@code VOL-replicate-N}, which is also the domain of its
 *     locks, or the subvolume of a lone brick
 */
public record ReplicaSet(int number, String name, List<Brick> bricks) {}
