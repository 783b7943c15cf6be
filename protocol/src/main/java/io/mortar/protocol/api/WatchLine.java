package io.mortar.protocol.api;

import io.mortar.protocol.agent.BrickEvent;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One line of a watch. A line without an event comes first, once the bricks are recording, and then
 * as a sign of life.
 *
 * @param missed how many events were lost just before, because the reader was slow
 * @param offline the bricks whose events are lost just now, because their node cannot be reached
 */
public record WatchLine(@Nullable BrickEvent event, long missed, List<String> offline) {}
