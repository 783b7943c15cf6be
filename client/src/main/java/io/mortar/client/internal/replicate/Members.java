package io.mortar.client.internal.replicate;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Link;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.volfile.Translator;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;

/** A set as one volfile describes it. */
record Members(Replicas set, List<Link> links, Quorum quorum, Translator options) {
  static Members of(Translator replicate, List<Link> links) {
    String keys = replicate.options().get("afr-pending-xattr");
    var set =
        new Replicas(
            replicate.name(),
            keys == null ? replicate.subvolumes() : List.of(keys.split(",", -1)),
            replicate.number("arbiter-count", 0) > 0);
    return new Members(set, links, Quorum.of(replicate), replicate);
  }

  List<Integer> ready() {
    return set.replicas().stream()
        .filter(replica -> links.get(replica).readiness().getNow(false))
        .toList();
  }

  /** Nothing waits for a brick that is away, unless there is no quorum without it. */
  void awaitQuorum() {
    while (true) {
      CompletableFuture<?>[] returning =
          links.stream()
              .map(Link::readiness)
              .filter(each -> !each.isDone())
              .toArray(CompletableFuture<?>[]::new);
      if (returning.length == 0 || quorum.isMetBy(ready())) {
        return;
      }
      CompletableFuture.anyOf(returning).join();
    }
  }

  CompletableFuture<Reply> send(int replica, Call call) {
    Link link = links.get(replica);
    return link.readiness().isDone()
        ? link.send(
            call.with(call.xdata().with(Handshake.REPLICAS, String.join(",", set.children()))))
        : CompletableFuture.completedFuture(Reply.error(Errno.ENOTCONN));
  }

  Answers askAll(Call call) {
    return ask(set.replicas(), call);
  }

  Answers ask(Collection<Integer> replicas, Call call) {
    return gather(replicas, replica -> send(replica, call));
  }

  /** Sends all before it waits for any. */
  static Answers gather(Collection<Integer> replicas, IntFunction<CompletableFuture<Reply>> send) {
    Map<Integer, CompletableFuture<Reply>> pending = new TreeMap<>();
    replicas.forEach(replica -> pending.put(replica, send.apply(replica)));
    SortedMap<Integer, Reply> replies = new TreeMap<>();
    pending.forEach((replica, reply) -> replies.put(replica, reply.join()));
    return new Answers(replies);
  }

  List<Integer> allBut(Collection<Integer> some) {
    return set.replicas().stream().filter(replica -> !some.contains(replica)).toList();
  }

  /** The best answer if a quorum succeeded. */
  Reply byQuorum(Answers answers) {
    return quorum.isMetBy(answers.succeeded()) ? answers.best() : answers.failure();
  }
}
