package io.mortar.client.internal.replicate;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Link;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The files open on a set. A brick that missed the open, or has lost it, gets it at the next call.
 */
final class Descriptors {
  private record Open(Gfid file, Call reopen, Map<Link, CompletableFuture<Reply>> onBricks) {}

  private final Map<Long, Open> files = new ConcurrentHashMap<>();
  private final AtomicLong numbers = new AtomicLong();

  /** Records what the bricks gave for an open or a create, and returns the set's descriptor. */
  long add(Members members, Call open, Gfid file, Answers answers) {
    var record = new Open(file, open.reopening(file), new ConcurrentHashMap<>());
    for (int replica : answers.succeeded()) {
      Reply opened =
          answers.of(replica).body() instanceof Body.Created created
              ? Reply.of(new Body.Opened(created.fd()))
              : answers.of(replica);
      record
          .onBricks()
          .put(members.links().get(replica), CompletableFuture.completedFuture(opened));
    }
    long number = numbers.getAndIncrement();
    files.put(number, record);
    return number;
  }

  boolean isWritable(long number) {
    Open open = files.get(number);
    return open != null
        && open.reopen().fop() instanceof Fop.Open fop
        && OpenFlags.writes(fop.flags());
  }

  Answers ask(Members members, Collection<Integer> replicas, Call call) {
    return Members.gather(replicas, replica -> send(members, replica, call));
  }

  CompletableFuture<Reply> send(Members members, int replica, Call call) {
    if (call.fd() < 0) {
      return members.send(replica, call);
    }
    Open open = files.get(call.fd());
    if (open == null) {
      return CompletableFuture.completedFuture(Reply.error(Errno.EBADF));
    }
    Link link = members.links().get(replica);
    var opening = open.onBricks().computeIfAbsent(link, _ -> members.send(replica, open.reopen()));
    return opening.thenCompose(
        opened -> {
          if (!(opened.body() instanceof Body.Opened(long fd))) {
            open.onBricks().remove(link, opening);
            // Whatever its reason, this brick is not refusing the call itself.
            return CompletableFuture.completedFuture(
                Answers.isRefusal(opened) ? Reply.error(Errno.ENOTCONN) : opened);
          }
          return members
              .send(replica, call.withFd(fd))
              .thenApply(
                  reply -> {
                    if (reply.failedWith(Errno.EBADFD)
                        && link.readiness().getNow(false)
                        && open.onBricks().remove(link, opening)) {
                      var _ = release(open, link, fd);
                    }
                    return reply;
                  });
        });
  }

  void release(long number) {
    Open open = files.remove(number);
    if (open == null) {
      return;
    }
    List<CompletableFuture<Reply>> sent = new ArrayList<>();
    open.onBricks()
        .forEach(
            (link, opening) -> {
              if (opening.join().body() instanceof Body.Opened(long fd)) {
                boolean away = !link.readiness().isDone();
                CompletableFuture<Reply> released = release(open, link, fd);
                sent.add(away ? opening : released);
              }
            });
    sent.forEach(CompletableFuture::join);
  }

  private static CompletableFuture<Reply> release(Open open, Link link, long fd) {
    boolean directory = open.reopen().fop() instanceof Fop.Opendir;
    return link.send(open.reopen().with(new Fop.Release(open.file(), fd, directory)));
  }
}
