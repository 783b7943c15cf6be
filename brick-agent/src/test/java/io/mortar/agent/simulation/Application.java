package io.mortar.agent.simulation;

import io.mortar.protocol.fop.Callback;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One client's use of one file: it opens it, does something at random again and again, and closes
 * it.
 */
final class Application {
  enum Step {
    LOCK,
    WAIT_FOR_LOCK,
    UNLOCK,
    LEASE,
    RETURN_LEASE,
    READ,
    WRITE,
    CLOSE
  }

  final Ledger ledger;
  final CompletableFuture<Void> finished;

  /** The lock owners of the descriptors that it has closed. */
  final Set<String> formerOwners = new HashSet<>();

  private final World world;
  private final Scheduler scheduler;
  private final Dice dice;
  private final SimClient client;

  /** After this it only keeps what it holds. */
  private final long busyUntil;

  private CompletableFuture<Void> nap = new CompletableFuture<>();
  private @Nullable OpenFile open;
  private long writes;
  private long cacheDrops;
  private boolean cached;

  Application(World world, SimClient client, Ledger ledger) {
    this.world = world;
    this.client = client;
    this.ledger = ledger;
    scheduler = world.scheduler;
    dice = scheduler.dice;
    busyUntil =
        dice.oneIn(3)
            ? dice.pick(world.setting.bursts()) + dice.between(0, Dice.SECOND / 10)
            : world.setting.busyUntil();
    finished = client.process.start(this::run);
  }

  /** Whether it has read the file, and heard nothing since that makes it look again. */
  boolean isCached() {
    return cached;
  }

  void dropCache() {
    cached = false;
    cacheDrops++;
  }

  void called(Callback callback) {
    if (callback instanceof Callback.Invalidation notice && notice.file().equals(ledger.file)) {
      dropCache();
    } else if (callback instanceof Callback.Recall recall
        && recall.file().equals(ledger.file)
        && open != null) {
      open.leasing.recalled();
    }
  }

  void interrupt() {
    if (open != null) {
      open.locking.interrupt();
    }
  }

  void wake() {
    nap.complete(null);
  }

  private void run() {
    while (world.phase != World.Phase.CLOSING) {
      if (open != null && !open.followGraph()) {
        close(open);
      }
      boolean busy = scheduler.now() < busyUntil;
      if (busy) {
        step();
      }
      var fresh = new CompletableFuture<Void>();
      nap = fresh;
      if (busy || (open != null && open.isOnOldGraph())) {
        client.process.after(
            world.setting.thinkTime(dice, scheduler.now()), () -> fresh.complete(null));
      }
      if (world.phase != World.Phase.CLOSING) {
        fresh.join();
      }
    }
    if (open != null) {
      close(open);
    }
  }

  private void step() {
    OpenFile file = open;
    if (file == null) {
      open = OpenFile.open(world, client, ledger);
      return;
    }
    switch (dice.pick(world.setting.steps())) {
      case LOCK -> file.locking.lock(false);
      case WAIT_FOR_LOCK -> file.locking.lock(true);
      case UNLOCK -> file.locking.unlock();
      case LEASE -> file.leasing.ask();
      case RETURN_LEASE -> file.leasing.giveBack().join();
      case READ -> {
        long dropsBefore = cacheDrops;
        boolean read = file.read();
        cached |= read && cacheDrops == dropsBefore;
      }
      case WRITE -> file.write(++writes);
      case CLOSE -> close(file);
    }
    if (file.claim.forfeited && open != null) {
      close(file);
    }
  }

  private void close(OpenFile file) {
    file.close();
    formerOwners.add(file.claim.owner.hex());
    open = null;
  }
}
