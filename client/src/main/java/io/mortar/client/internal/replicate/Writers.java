package io.mortar.client.internal.replicate;

import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Changes to data. A file's transaction stays open from one write to the next, until the writer
 * pauses, flushes or syncs, a brick comes or goes, or somebody else wants the lock.
 */
final class Writers {
  private final Descriptors descriptors;
  private final Map<Gfid, Writer> writers = new ConcurrentHashMap<>();

  Writers(Descriptors descriptors) {
    this.descriptors = descriptors;
  }

  /** A write, truncate or fsync. */
  Reply change(Members members, Call call, Gfid file) {
    while (true) {
      Writer writer = writers.computeIfAbsent(file, Writer::new);
      synchronized (writer) {
        if (!writer.ended) {
          return writer.change(members, call);
        }
      }
    }
  }

  void end(Gfid file) {
    Writer writer = writers.get(file);
    if (writer != null) {
      writer.end();
    }
  }

  void endAll() {
    writers.values().forEach(Writer::end);
  }

  /** Never waits. */
  void endSoon(Predicate<Gfid> which) {
    for (Writer writer : writers.values()) {
      if (which.test(writer.file)) {
        writer.wanted = true;
        Thread.startVirtualThread(writer::end);
      }
    }
  }

  private final class Writer {
    private final Gfid file;
    private @Nullable Transaction transaction;
    private boolean unsynced;
    private boolean ended;
    private long lastNanos;
    private volatile boolean wanted;

    Writer(Gfid file) {
      this.file = file;
    }

    Reply change(Members members, Call call) {
      boolean keep = false;
      try {
        Transaction open = open(members);
        Dict xdata =
            call.fop() instanceof Fop.Write
                ? call.xdata()
                    .with(Keys.INODE_LOCKS_IN, members.set().name())
                    .with(Keys.WRITE_IS_APPEND, new Value.Unsigned(4))
                : call.xdata();
        Answers answers = descriptors.ask(open.members(), open.inStep(), call.with(xdata));
        Reply outcome =
            call.fop() instanceof Fop.Write ? open.settleWrite(answers) : open.settle(answers);
        if (outcome.ok() && call.fop() instanceof Fop.Write) {
          unsynced |= any(answers, reply -> reply.number(Keys.WRITE_IS_APPEND, 0) == 0);
          keep =
              !wanted
                  && !delay(members).isZero()
                  && !any(answers, reply -> reply.number(Keys.INODE_LOCKS, 1) > 1);
        } else if (outcome.ok() && call.fop() instanceof Fop.Fsync) {
          unsynced = false;
        }
        return outcome;
      } finally {
        lastNanos = System.nanoTime();
        if (!keep) {
          end();
        }
      }
    }

    synchronized void end() {
      Transaction open = transaction;
      transaction = null;
      if (open != null) {
        // Or a brick could crash and lose data that its changelog vouches for.
        if (unsynced && open.members().options().flag("ensure-durability", true)) {
          open.settle(
              open.members()
                  .ask(
                      open.inStep(),
                      Call.housekeeping(new Fop.Fsync(file, Fop.ANONYMOUS_FD, true, false))));
        }
        open.close();
      }
      ended = true;
      writers.remove(file, this);
    }

    private Transaction open(Members members) {
      if (transaction == null) {
        transaction = Transaction.on(members, file, Aspect.DATA);
        endWhenIdle(delay(members));
      }
      return transaction;
    }

    private void endWhenIdle(Duration delay) {
      CompletableFuture.delayedExecutor(
              delay.toNanos(), TimeUnit.NANOSECONDS, Thread::startVirtualThread)
          .execute(
              () -> {
                synchronized (this) {
                  if (ended || System.nanoTime() - lastNanos >= delay.toNanos()) {
                    end();
                  } else {
                    endWhenIdle(delay);
                  }
                }
              });
    }
  }

  private static boolean any(Answers answers, Predicate<Dict> xdata) {
    return !answers.that(reply -> reply.ok() && xdata.test(reply.xdata())).isEmpty();
  }

  private static Duration delay(Members members) {
    return members.options().flag("eager-lock", true)
        ? members.options().seconds("post-op-delay-secs", 1)
        : Duration.ZERO;
  }
}
