package io.mortar.glusterd.cluster;

/** One step of a command in the log. */
public sealed interface Change {
  record PutNode(Node node) implements Change {}

  record PutVolume(Volume volume) implements Change {}

  record DeleteVolume(String name) implements Change {}
}
