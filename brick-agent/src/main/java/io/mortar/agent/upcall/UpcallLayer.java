package io.mortar.agent.upcall;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * {@code features/upcall}. Interest follows a moved file, but a restart forgets it: a client drops
 * its caches when it loses a brick.
 */
public final class UpcallLayer extends Layer implements StateKeeper {
  private static final long TIMEOUT_SECONDS = 60;
  private static final long QUEUE_LIMIT = 16384;
  private static final int INTEREST_RECORD = 1;

  private final BrickContext brick;
  private @Nullable Invalidator invalidator;

  public UpcallLayer(Handler below, BrickContext brick) {
    super(below);
    this.brick = brick;
  }

  @Override
  public void configure(Translator options) {
    if (!options.flag("cache-invalidation", false)) {
      close();
      return;
    }
    if (invalidator == null) {
      invalidator = new Invalidator(brick, Invalidator.FILES_MAX);
    }
    invalidator.beReplica(options.flag("replica", false));
    invalidator.configure(
        options.seconds("cache-invalidation-timeout", TIMEOUT_SECONDS),
        Math.clamp(options.number("upcall-queue-limit", QUEUE_LIMIT), 0, Integer.MAX_VALUE));
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    Invalidator on = invalidator;
    if (call.fop() instanceof Fop.Ipc ipc && ipc.operation() == Fop.Ipc.REGISTER_XATTRS) {
      boolean accepted = on == null || on.register(call.client(), call.xdata().keys());
      done.accept(accepted ? Reply.OK : Reply.error(Errno.E2BIG));
    } else if (on == null) {
      below.handle(call, done);
    } else {
      long started = on.start();
      below.handle(
          Events.prepare(call),
          reply -> {
            try {
              if (invalidator == on) {
                on.finished(call, reply, started);
              }
            } finally {
              done.accept(reply);
            }
          });
    }
  }

  @Override
  public void sessionStarted(Session session) {
    wake(session);
  }

  @Override
  public void sessionWritable(Session session) {
    wake(session);
  }

  @Override
  public void sessionEnded(Session session) {
    wake(session);
  }

  @Override
  public CompletableFuture<Void> clientGone(Client client) {
    if (invalidator != null) {
      invalidator.clientGone(client);
    }
    return super.clientGone(client);
  }

  @Override
  public List<String> warnings() {
    return invalidator == null
        ? List.of()
        : invalidator
            .overflowed()
            .map(client -> "Client " + client + " is not keeping up with cache invalidations.")
            .toList();
  }

  @Override
  public void close() {
    if (invalidator != null) {
      invalidator.close();
      invalidator = null;
    }
  }

  @Override
  public Tag tag() {
    return Tag.UPCALLS;
  }

  @Override
  public Collection<Gfid> files() {
    return List.of();
  }

  @Override
  public Set<Client> holders(Gfid file) {
    return Set.of();
  }

  @Override
  public List<Bytes> export(Gfid file) {
    return invalidator == null
        ? List.of()
        : invalidator.interestsIn(file).stream()
            .map(interest -> interest.outbox.client().uuid())
            .map(uuid -> XdrWriter.encode(out -> out.int32(INTEREST_RECORD).utf8(uuid)))
            .toList();
  }

  /** The timeout starts afresh, so that two nodes' clocks need not agree. */
  @Override
  public void restore(Gfid file, XdrReader record) {
    int type = record.int32();
    if (type != INTEREST_RECORD) {
      throw new XdrException("an upcall record of unknown type " + type);
    }
    Client client = brick.clients().find(record.utf8());
    if (invalidator != null && client != null) {
      invalidator.interest(file, client);
    }
  }

  @Override
  public List<Parked> drop(Gfid file) {
    if (invalidator != null) {
      invalidator.forget(file);
    }
    return List.of();
  }

  private void wake(Session session) {
    if (invalidator != null) {
      invalidator.wake(session.client());
    }
  }
}
