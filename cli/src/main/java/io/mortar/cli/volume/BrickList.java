package io.mortar.cli.volume;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Arguments;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.Volumes;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Bricks, and the words that gluster allows before them, such as {@code replica 3}. */
public record BrickList(Volumes.Shape shape, @Nullable String transport, List<String> bricks) {
  private static final List<String> KEYWORDS =
      List.of("replica", "arbiter", "disperse", "redundancy", "stripe", "transport");

  /** Which shapes and transports a volume may have is the daemon's to say. */
  public static BrickList of(Arguments arguments) {
    List<String> words = arguments.all("BRICK");
    Map<String, String> given = new HashMap<>();
    int at = 0;
    for (; at + 1 < words.size() && KEYWORDS.contains(words.get(at)); at += 2) {
      if (given.put(words.get(at), words.get(at + 1)) != null) {
        throw Failure.usage("'" + words.get(at) + "' is given twice.");
      }
    }
    var shape =
        new Volumes.Shape(
            count(given, "replica"),
            count(given, "arbiter"),
            count(given, "disperse"),
            count(given, "redundancy"),
            count(given, "stripe"));
    return new BrickList(shape, given.get("transport"), words.subList(at, words.size()));
  }

  /** The bricks in a set, its arbiter included; 0 if no count was given. */
  public int replicas() {
    return shape.bricksPerSet();
  }

  /** Whether it gives a replica count that the volume does not have. */
  public boolean changesReplicas(Context context, String volume) throws IOException {
    return replicas() > 0
        && replicas() != Daemon.of(context).call(Routes.VOLUME_INFO, volume).replicaCount();
  }

  /** As gluster does, asks before it makes sets that cannot both survive a failure and agree. */
  void confirmReplicaTwo(Context context, Arguments arguments) throws IOException {
    if (shape.replica() == 2 && shape.arbiter() == 0 && !arguments.has("force")) {
      context.confirm(
          "Replica 2 volumes are prone to split-brain. Use Arbiter or Replica 3 to avoid this.");
    }
  }

  private static int count(Map<String, String> given, String keyword) {
    String text = given.get(keyword);
    if (text != null && !text.matches("[1-9][0-9]{0,3}")) {
      throw Failure.usage("'" + keyword + "' needs a count, not '" + text + "'.");
    }
    return text == null ? 0 : Integer.parseInt(text);
  }
}
