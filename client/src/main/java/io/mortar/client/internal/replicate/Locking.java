package io.mortar.client.internal.replicate;

import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;

/**
 * Takes locks and leases on every replica in reach. All clients ask the bricks in the same order,
 * so the first brick decides between rivals, and none holds a part of what another waits for.
 */
final class Locking {
  private Locking() {}

  /** Stops at the first refusal. */
  static Answers inOrder(Members members, IntFunction<CompletableFuture<Reply>> send) {
    SortedMap<Integer, Reply> replies = new TreeMap<>();
    for (int replica : members.set().replicas()) {
      Reply reply = send.apply(replica).join();
      replies.put(replica, reply);
      if (Answers.isRefusal(reply)) {
        break;
      }
    }
    return new Answers(replies);
  }

  static boolean isGranted(Members members, Answers answers) {
    return answers.that(Answers::isRefusal).isEmpty()
        && members.quorum().isMetBy(answers.succeeded());
  }

  /** An inodelk or entrylk, all or nothing. Uncontended, it takes one round trip. */
  static Answers internal(Members members, Call call) {
    Answers answers =
        members.askAll(call.with(as(call.fop(), Flock.Command.TRY, typeOf(call.fop()))));
    boolean waits = call.fop().equals(as(call.fop(), Flock.Command.WAIT, typeOf(call.fop())));
    if (waits && !answers.that(reply -> reply.failedWith(Errno.EAGAIN)).isEmpty()) {
      unlock(members, call, answers.succeeded());
      answers = inOrder(members, replica -> members.send(replica, call));
    }
    if (!isGranted(members, answers)) {
      unlock(members, call, answers.succeeded());
      throw new FopException(answers.failure().errno());
    }
    return answers;
  }

  static void unlock(Members members, Call lock, List<Integer> replicas) {
    members.ask(replicas, lock.with(as(lock.fop(), Flock.Command.TRY, Flock.Type.UNLOCK)));
  }

  static Flock.Type typeOf(Fop fop) {
    return fop instanceof Fop.Inodelk inodelk ? inodelk.lock().type() : ((Fop.Entrylk) fop).type();
  }

  private static Fop as(Fop fop, Flock.Command command, Flock.Type type) {
    if (fop instanceof Fop.Inodelk(Gfid file, long fd, String domain, _, Flock lock)) {
      return new Fop.Inodelk(
          file,
          fd,
          domain,
          command,
          new Flock(type, lock.start(), lock.length(), lock.pid(), lock.owner()));
    }
    var entrylk = (Fop.Entrylk) fop;
    return new Fop.Entrylk(
        entrylk.file(), entrylk.fd(), entrylk.domain(), entrylk.name(), command, type);
  }
}
