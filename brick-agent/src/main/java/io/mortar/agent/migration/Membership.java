package io.mortar.agent.migration;

import io.mortar.agent.peer.Peer;
import io.mortar.protocol.agent.DesiredState;
import java.util.List;
import java.util.Optional;

/** This brick's place in its volume. Any thread may ask. */
public interface Membership {
  /** This brick's subvolume. */
  String self();

  /** Empty once that brick has left the volume. */
  Optional<Peer> peer(String subvolume);

  /** The bricks of that one's replica set, but for those that are switched off. */
  List<Peer> setOf(String subvolume);

  /**
   * False once the brick is about to leave the volume, or has left: a new file there would be lost.
   */
  boolean takesFiles();

  DesiredState.Pace pace();

  default String linkName(String subvolume) {
    return peer(subvolume).map(Peer::linkName).orElse(subvolume);
  }
}
