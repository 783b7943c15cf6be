package io.mortar.glusterd.cluster;

import io.mortar.protocol.api.TaskStatus;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What separates two configurations, in an administrator's words. */
public final class Differences {
  /** A null volume stands for the pool. */
  public record Difference(@Nullable String volume, String text) {}

  private Differences() {}

  public static List<Difference> between(Cluster before, Cluster after) {
    List<Difference> found = new ArrayList<>();
    for (Node node : after.nodes().values()) {
      Node old = before.nodes().get(node.id());
      if (old == null) {
        found.add(new Difference(null, "added node " + node.host()));
      } else if (!old.host().equals(node.host())) {
        found.add(new Difference(null, "node " + old.host() + " is now " + node.host()));
      }
    }
    for (Node node : without(before.nodes().values(), after.nodes().values(), Node::id)) {
      found.add(new Difference(null, "detached node " + node.host()));
    }
    for (Volume volume : without(before.volumes().values(), after.volumes().values(), Volume::id)) {
      found.add(new Difference(volume.name(), "deleted"));
    }
    for (Volume volume : after.volumes().values()) {
      Volume old = before.volumes().get(volume.name());
      if (!volume.equals(old)) {
        List<String> texts = new ArrayList<>();
        if (old == null || !old.id().equals(volume.id())) {
          texts.add(
              "created with "
                  + (volume.isReplicated() ? volume.replication() + " " : "")
                  + names(volume.bricks()));
          old =
              Volume.empty(volume.name(), volume.id())
                  .withBricks(volume.replication(), volume.bricks());
        }
        describe(old, volume, texts);
        texts.forEach(text -> found.add(new Difference(volume.name(), text)));
      }
    }
    return found;
  }

  private static void describe(Volume before, Volume after, List<String> texts) {
    List<Brick> added = without(after.bricks(), before.bricks(), Brick::number);
    if (!added.isEmpty()) {
      texts.add("added " + names(added));
    }
    List<Brick> removed = without(before.bricks(), after.bricks(), Brick::number);
    if (!removed.isEmpty()) {
      texts.add("removed " + names(removed));
    }
    if (!before.replication().equals(after.replication())) {
      texts.add("changed to " + after.replication() + " (was " + before.replication() + ")");
    }
    for (Brick brick : without(after.bricks(), added, Brick::number)) {
      Brick old = before.brick(brick.number());
      if (!old.name().equals(brick.name())) {
        texts.add("replaced " + old.name() + " with " + brick.name());
      } else if (old.switchedOff() != brick.switchedOff()) {
        texts.add("switched " + (brick.switchedOff() ? "off " : "on ") + brick.name());
      }
    }
    describeOptions(before.options(), after.options(), texts);
    if (before.state() != after.state()) {
      texts.add(after.isStarted() ? "started" : "stopped");
    }
    without(after.fencedClients(), before.fencedClients(), client -> client)
        .forEach(client -> texts.add("evicted client " + client));
    Task task = after.task();
    if (task != null) {
      Task old = before.task();
      if (old == null || !old.id().equals(task.id())) {
        texts.add(task.command() + " started" + scope(task, after));
      } else if (old.state() != task.state()) {
        texts.add(task.command() + " " + newState(task));
      }
    }
  }

  private static void describeOptions(
      Map<String, String> before, Map<String, String> after, List<String> texts) {
    after.forEach(
        (key, value) -> {
          String old = before.get(key);
          if (!value.equals(old)) {
            texts.add("set " + key + " " + value + (old == null ? "" : " (was " + old + ")"));
          }
        });
    without(before.keySet(), after.keySet(), key -> key)
        .forEach(key -> texts.add("reset " + key + " (was " + before.get(key) + ")"));
  }

  private static String scope(Task task, Volume volume) {
    if (task.isDrain()) {
      return " for " + names(volume.leaving());
    }
    return task.path().equals("/") ? "" : " for " + task.path();
  }

  private static String newState(Task task) {
    if (task.state() == TaskStatus.State.RUNNING) {
      return "resumed";
    }
    return task.state().name().toLowerCase(Locale.ROOT)
        + (task.problem() == null ? "" : ": " + task.problem());
  }

  private static String names(List<Brick> bricks) {
    return bricks.stream().map(Brick::name).collect(Collectors.joining(" "));
  }

  private static <T> List<T> without(
      Collection<T> items, Collection<T> others, Function<T, Object> key) {
    Set<Object> taken = others.stream().map(key).collect(Collectors.toSet());
    return items.stream().filter(item -> !taken.contains(key.apply(item))).toList();
  }
}
