package io.mortar.glusterd.cluster;

import java.util.UUID;

/** One step of a command in the log. The fields are part of the group's stored format. */
public sealed interface Change {
  record PutNode(Node node) implements Change {}

  record DeleteNode(UUID id) implements Change {}

  record PutVolume(Volume volume) implements Change {}

  record DeleteVolume(String name) implements Change {}

  /** Puts the next revision past one that agents have from a lost store; with 0, only makes one. */
  record Overtake(long revision) implements Change {}
}
