package io.mortar.client;

import io.mortar.client.internal.Graph;
import java.util.Map;

/**
 * What a client has done since it connected.
 *
 * @param roundTrips the requests sent to bricks, by fop: {@code lookup}, {@code read} and so on
 */
public record Statistics(Map<String, Long> roundTrips) {
  static Statistics of(Graph graph) {
    return new Statistics(graph.roundTrips());
  }
}
