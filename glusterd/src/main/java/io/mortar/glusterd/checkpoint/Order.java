package io.mortar.glusterd.checkpoint;

import io.mortar.glusterd.namespace.Entry;
import io.mortar.protocol.agent.AgentRequest;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Files that go the same way together. */
public record Order(int source, int target, List<Entry> files) {
  /** Large files go one to an order, so that they move side by side and a pause is soon felt. */
  static final long BYTES_MAX = 64 << 20;

  Order without(int firstFiles) {
    return new Order(source, target, files.subList(firstFiles, files.size()));
  }

  /** Each order is as full as its bounds allow, whichever directories its files are in. */
  static List<Order> batch(List<Move> moves) {
    record Way(int source, int target) {}
    Map<Way, List<Entry>> ways = new LinkedHashMap<>();
    moves.forEach(
        move ->
            ways.computeIfAbsent(new Way(move.source(), move.target()), _ -> new ArrayList<>())
                .add(move.file()));
    List<Order> orders = new ArrayList<>();
    ways.forEach(
        (way, files) -> {
          for (List<Entry> left = files; !left.isEmpty(); ) {
            int count = countWithin(left, AgentRequest.Move.FILES_MAX, BYTES_MAX);
            orders.add(new Order(way.source(), way.target(), List.copyOf(left.subList(0, count))));
            left = left.subList(count, left.size());
          }
        });
    return orders;
  }

  /** How many of the first files stay within both bounds; at least one. */
  public static int countWithin(List<Entry> files, long filesMax, long bytesMax) {
    int count = 1;
    long bytes = files.getFirst().bytes();
    while (count < Math.min(files.size(), filesMax)
        && (bytes += files.get(count).bytes()) <= bytesMax) {
      count++;
    }
    return count;
  }
}
