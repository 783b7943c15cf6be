package io.mortar.agent.lock;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Slices;
import io.mortar.protocol.Gfid;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;
import java.util.concurrent.CompletableFuture;

/**
 * Ends the locks that have outlived their descriptor, and whose client has opened no other for
 * them. If the close was lost, or the reopen in a new graph failed, nothing else would end them
 * while the client stays connected.
 */
final class Strays {
  /** Longer than a client waits for a silent brick, so no reopen is still on its way. */
  static final Duration PATIENCE = Duration.ofSeconds(60);

  private static final Duration PAUSE_MIN = Duration.ofSeconds(1);

  private record Holding(Client client, Gfid file) {}

  private final BrickContext brick;
  private final PosixLocks locks;
  private final PosixCalls calls;
  private final Turns turns;

  /** When each is due, the earliest first. */
  private final SequencedMap<Holding, Long> watched = new LinkedHashMap<>();

  private LocksLayer.Replicas replicas = (_, _) -> CompletableFuture.completedFuture(false);
  private boolean lazyOpen;
  private boolean scheduled;

  Strays(BrickContext brick, PosixLocks locks, PosixCalls calls, Turns turns) {
    this.brick = brick;
    this.locks = locks;
    this.calls = calls;
    this.turns = turns;
  }

  void consult(LocksLayer.Replicas others) {
    replicas = others;
  }

  /** If clients put off their opens, a lock without a descriptor may still be in use. */
  void expectLazyOpens(boolean on) {
    lazyOpen = on;
  }

  /** Starts the wait anew. */
  void watch(Client client, Gfid file) {
    watched.putLast(new Holding(client, file), brick.nowMillis() + PATIENCE.toMillis());
    schedule();
  }

  private void schedule() {
    if (!scheduled && !watched.isEmpty()) {
      scheduled = true;
      long wait = watched.firstEntry().getValue() - brick.nowMillis();
      brick.schedule(
          Duration.ofMillis(Math.max(wait, PAUSE_MIN.toMillis())),
          () ->
              Slices.repeat(brick, this::reviewNext)
                  .whenComplete(
                      (_, _) -> {
                        scheduled = false;
                        schedule();
                      }));
    }
  }

  private boolean reviewNext() {
    Map.Entry<Holding, Long> first = watched.firstEntry();
    if (first == null || first.getValue() > brick.nowMillis()) {
      return false;
    }
    Holding holding = watched.pollFirstEntry().getKey();
    if (isStray(holding)) {
      replicas
          .mayHaveOpen(holding.client(), holding.file())
          .thenAccept(
              open -> {
                if (open) {
                  watch(holding.client(), holding.file());
                } else if (!watched.containsKey(holding) && isStray(holding)) {
                  free(holding);
                }
              });
    }
    return true;
  }

  /** If it is too early to tell, the holding is watched again. */
  private boolean isStray(Holding holding) {
    Client client = holding.client();
    Gfid file = holding.file();
    LockTable table = locks.find(file);
    if (table == null || client.isGone()) {
      return false;
    }
    if (turns.isMetaLocked(file) || brick.inGrace() || client.isAway()) {
      watch(client, file);
      return false;
    }
    // A crash can come between the end of a descriptor and that of its locks.
    for (long closed : closedDescriptors(table, client)) {
      calls.commit(table, new LockChange.Rebind(client, closed, DescriptorTags.ADRIFT));
    }
    if (!locks.mayHaveTagged(client, file, DescriptorTags.ADRIFT)
        || brick.descriptors().on(file).stream().anyMatch(open -> open.client() == client)) {
      return false;
    }
    if (lazyOpen) {
      watch(client, file);
    }
    return !lazyOpen;
  }

  private List<Long> closedDescriptors(LockTable table, Client client) {
    return table.owners().stream()
        .filter(owner -> owner.client == client)
        .flatMap(owner -> owner.descriptors.stream())
        .filter(number -> number >= 0 && brick.descriptors().find(number) == null)
        .distinct()
        .toList();
  }

  private void free(Holding holding) {
    LockTable table = locks.open(holding.file());
    calls.commit(table, new LockChange.Release(holding.client(), DescriptorTags.ADRIFT));
    turns.advance(table);
  }
}
