package io.mortar.client.internal.replicate;

import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Reply;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** What some replicas answered to one call, in their order. */
record Answers(SortedMap<Integer, Reply> replies) {
  private static final Set<Integer> SILENCE = Set.of(Errno.ENOTCONN, Errno.EBADFD, Errno.ERESTART);

  /** The brick was not reached, so the reply says nothing about the file. */
  static boolean isSilent(Reply reply) {
    return !reply.ok() && SILENCE.contains(reply.errno());
  }

  /** The brick has the file, and says no. */
  static boolean isRefusal(Reply reply) {
    return !reply.ok() && !isSilent(reply) && !reply.isAbsent();
  }

  Reply of(int replica) {
    return replies.getOrDefault(replica, Reply.error(Errno.ENOTCONN));
  }

  List<Integer> that(Predicate<Reply> test) {
    return replies.keySet().stream().filter(replica -> test.test(of(replica))).toList();
  }

  List<Integer> succeeded() {
    return that(Reply::ok);
  }

  Answers from(Collection<Integer> some) {
    SortedMap<Integer, Reply> kept = new TreeMap<>(replies);
    kept.keySet().retainAll(some);
    return new Answers(kept);
  }

  Answers failing(Predicate<Reply> which, int errno) {
    SortedMap<Integer, Reply> judged = new TreeMap<>(replies);
    judged.replaceAll((_, reply) -> which.test(reply) ? Reply.error(errno) : reply);
    return new Answers(judged);
  }

  /** The first success, or else the failure that says most. */
  Reply best() {
    return replies.values().stream().filter(Reply::ok).findFirst().orElseGet(this::failure);
  }

  /** For when too few succeeded. A file is absent only if no brick has it. */
  Reply failure() {
    boolean exists = !succeeded().isEmpty();
    return Stream.<Predicate<Reply>>of(
            Answers::isRefusal,
            reply -> !exists && reply.isAbsent(),
            reply -> reply.failedWith(Errno.ERESTART),
            reply -> reply.failedWith(Errno.ENOTCONN),
            reply -> !reply.ok())
        .flatMap(test -> replies.values().stream().filter(test))
        .findFirst()
        .orElse(Reply.error(Errno.ENOTCONN));
  }

  Map<Integer, Changelog> changelogs(Replicas set) {
    Map<Integer, Changelog> logs = new TreeMap<>();
    for (int replica : succeeded()) {
      Reply reply = of(replica);
      logs.put(
          replica, set.read(reply.body() instanceof Body.Xattrs(Dict sums) ? sums : reply.xdata()));
    }
    return logs;
  }
}
