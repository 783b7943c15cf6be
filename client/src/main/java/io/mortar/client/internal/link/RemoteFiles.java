package io.mortar.client.internal.link;

import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.BrickConnection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The files open on one brick. Callers get numbers of our own, which outlast a reconnect. */
final class RemoteFiles {
  private record Remote(Call reopen, BrickConnection connection, long fd) {}

  /** In the order of opening, by which a restarted brick matches them to its journal. */
  private final Map<Long, Remote> files = new LinkedHashMap<>();

  private long nextNumber;

  CompletableFuture<Reply> send(BrickConnection connection, Call call) {
    if (call.fd() < 0) {
      return transmit(connection, call).thenApply(reply -> record(connection, call, reply));
    }
    Remote remote = find(call.fd(), call.fop() instanceof Fop.Release);
    return remote == null || !remote.connection().equals(connection)
        ? CompletableFuture.completedFuture(
            Reply.error(connection.rpc().isOpen() ? Errno.EBADFD : Errno.ENOTCONN))
        : transmit(connection, call.withFd(remote.fd()));
  }

  /**
   * Opens every file on a new connection. One that the brick refuses answers EBADFD from now on.
   */
  void reopen(BrickConnection connection) {
    Map<Long, CompletableFuture<Reply>> replies = new LinkedHashMap<>();
    synchronized (this) {
      files.forEach((number, remote) -> replies.put(number, transmit(connection, remote.reopen())));
    }
    replies.forEach(
        (number, reply) -> {
          if (reply.join().body() instanceof Body.Opened(long fd)) {
            rebind(number, connection, fd);
          }
        });
  }

  synchronized void forget(long number) {
    files.remove(number);
  }

  private synchronized @Nullable Remote find(long number, boolean forget) {
    return forget ? files.remove(number) : files.get(number);
  }

  private synchronized void rebind(long number, BrickConnection connection, long fd) {
    files.computeIfPresent(number, (_, old) -> new Remote(old.reopen(), connection, fd));
  }

  private Reply record(BrickConnection connection, Call call, Reply reply) {
    if (reply.body() instanceof Body.Opened(long fd) && call.fop() instanceof Fop.OnFile open) {
      return reply.withBody(
          new Body.Opened(add(new Remote(call.reopening(open.file()), connection, fd))));
    }
    if (reply.body() instanceof Body.Created(Iatt file, long fd, Body.Changed parent)) {
      return reply.withBody(
          new Body.Created(
              file, add(new Remote(call.reopening(file.gfid()), connection, fd)), parent));
    }
    return reply;
  }

  private synchronized long add(Remote remote) {
    files.put(nextNumber, remote);
    return nextNumber++;
  }

  private static CompletableFuture<Reply> transmit(BrickConnection connection, Call call) {
    return connection.send(call.credential(), call.fop(), call.xdata());
  }
}
