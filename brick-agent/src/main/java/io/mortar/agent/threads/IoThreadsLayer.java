package io.mortar.agent.threads;

import io.mortar.agent.stack.BrickThreads;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.sys.NoWait;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.fop.Reply;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the layers below on the disk pool, and knows which files have a call down there. A fop that
 * memory can usually answer is first tried on the brick's own thread, which spares two hand-offs.
 */
public final class IoThreadsLayer extends Layer {
  private static final Logger LOG = LoggerFactory.getLogger(IoThreadsLayer.class);

  private final BrickThreads threads;
  private final Map<Gfid, Integer> busy = new HashMap<>();
  private final Map<Gfid, CompletableFuture<Void>> awaitingIdle = new HashMap<>();

  public IoThreadsLayer(Handler below, BrickThreads threads) {
    super(below);
    this.threads = threads;
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    // A kernel descriptor is shared between clients, so closing one has nothing to flush.
    if (call.fop() instanceof Fop.Flush && call.descriptor() != null) {
      done.accept(Reply.OK);
      return;
    }
    Gfid file = call.subject();
    Gfid replaced = call.replaced().gfid();
    enter(file);
    enter(replaced);
    Consumer<Reply> finish =
        reply -> {
          try {
            done.accept(reply);
          } finally {
            leave(file);
            leave(replaced);
          }
        };
    Reply fromMemory = isCheap(call.fop()) ? threads.fromMemory(() -> serve(call)) : null;
    if (fromMemory != null) {
      // As a task, like the pool's replies: the layers above are not ready for one before they
      // return.
      threads.loop().execute(() -> finish.accept(fromMemory));
      return;
    }
    try {
      threads
          .disk()
          .execute(
              () -> {
                Reply reply = serve(call);
                threads.loop().execute(() -> finish.accept(reply));
              });
    } catch (RejectedExecutionException _) {
      finish.accept(Reply.error(Errno.ENOTCONN));
    }
  }

  /** Completes once no call on the file is below, and every reply has gone up. */
  public CompletableFuture<Void> whenIdle(Gfid file) {
    return busy.containsKey(file)
        ? awaitingIdle.computeIfAbsent(file, _ -> new CompletableFuture<>())
        : CompletableFuture.completedFuture(null);
  }

  private static boolean isCheap(Fop fop) {
    return switch (fop) {
      case Fop.Lookup _,
          Fop.Discover _,
          Fop.Stat _,
          Fop.Access _,
          Fop.Getxattr _,
          Fop.Open _,
          Fop.Opendir _,
          Fop.Release _ ->
          true;
      default -> false;
    };
  }

  private Reply serve(Call call) {
    Reply[] reply = {Reply.error(Errno.EIO)};
    try {
      below.handle(call, answer -> reply[0] = answer);
    } catch (FopException e) {
      return Reply.error(e.errno());
    } catch (NoWait.WouldWait e) {
      throw e;
    } catch (RuntimeException e) {
      LOG.error("{} on {} failed", Procedure.of(call.fop()), call.file(), e);
    } catch (OutOfMemoryError e) {
      // A full heap ends the process. Buffers run out by themselves, and the call needs its answer.
      LOG.warn("{} on {} failed: {}", Procedure.of(call.fop()), call.file(), e.getMessage());
      return Reply.error(Errno.ENOMEM);
    }
    return reply[0];
  }

  private void enter(Gfid file) {
    if (!file.isNone()) {
      busy.merge(file, 1, Integer::sum);
    }
  }

  private void leave(Gfid file) {
    if (!file.isNone()
        && busy.computeIfPresent(file, (_, calls) -> calls == 1 ? null : calls - 1) == null) {
      CompletableFuture<Void> idle = awaitingIdle.remove(file);
      if (idle != null) {
        idle.complete(null);
      }
    }
  }
}
