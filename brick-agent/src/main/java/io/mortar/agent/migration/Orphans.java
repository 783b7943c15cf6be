package io.mortar.agent.migration;

import io.mortar.agent.peer.DescriptorQuery;
import io.mortar.agent.server.Sessions;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Gatherers;

/**
 * Releases the descriptors that came from another brick and that no session has claimed since, once
 * the brick on which they were opened says that they are closed. A crash or a cut link can lose
 * their release, and their locks would then stay for as long as their client is connected.
 */
final class Orphans {
  private static final Duration ASK_AGAIN_AFTER = Duration.ofSeconds(10);
  private static final int DESCRIPTORS_PER_QUERY = 4096;

  private final BrickContext brick;

  private final Sessions sessions;
  private final Relay relay;
  private final Membership volume;
  private final Set<Client> watched = new HashSet<>();

  Orphans(BrickContext brick, Sessions sessions, Relay relay, Membership volume) {
    this.brick = brick;

    this.sessions = sessions;
    this.relay = relay;
    this.volume = volume;
  }

  /** Keeps asking for as long as the client has such descriptors. */
  void watch(Client client) {
    if (watched.add(client)) {
      brick.schedule(ASK_AGAIN_AFTER, () -> review(client));
    }
  }

  private void review(Client client) {
    Map<String, List<Descriptor>> byOrigin =
        brick.descriptors().of(client).stream()
            .filter(this::isUnclaimed)
            .collect(Collectors.groupingBy(Descriptor::subvolume));
    List<CompletableFuture<?>> answers = new ArrayList<>();
    byOrigin.forEach(
        (origin, descriptors) ->
            volume
                .peer(origin)
                .ifPresent(
                    peer ->
                        descriptors.stream()
                            .map(Descriptor::number)
                            .gather(Gatherers.windowFixed(DESCRIPTORS_PER_QUERY))
                            .forEach(
                                numbers ->
                                    answers.add(
                                        relay
                                            .send(peer, new DescriptorQuery(numbers))
                                            .thenAccept(
                                                closed -> closed.forEach(this::release))))));
    CompletableFuture.allOf(answers.toArray(CompletableFuture<?>[]::new))
        .whenComplete(
            (_, _) -> {
              watched.remove(client);
              if (!answers.isEmpty()) {
                watch(client);
              }
            });
  }

  private void release(long number) {
    Descriptor descriptor = brick.descriptors().find(number);
    if (descriptor != null && isUnclaimed(descriptor)) {
      sessions.owners().releaseUnclaimed(descriptor);
    }
  }

  private boolean isUnclaimed(Descriptor descriptor) {
    return !descriptor.client().isGone() && !sessions.isInUse(descriptor);
  }
}
