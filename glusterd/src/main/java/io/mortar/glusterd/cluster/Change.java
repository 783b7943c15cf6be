package io.mortar.glusterd.cluster;

import java.util.UUID;

/** One step of a command in the log. */
public sealed interface Change {
  record PutNode(Node node) implements Change {}

  record DeleteNode(UUID id) implements Change {}

  record PutVolume(Volume volume) implements Change {}

  record DeleteVolume(String name) implements Change {}

  /** Puts the next revision past one that agents have from a lost store. */
  record Overtake(long revision) implements Change {}
}
