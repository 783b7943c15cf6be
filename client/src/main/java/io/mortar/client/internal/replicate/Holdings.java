package io.mortar.client.internal.replicate;

import io.mortar.client.internal.recovery.PartialLock;
import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DictCodec;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;

/** An application's locks and leases, which every replica in reach holds for it. */
record Holdings(Descriptors descriptors) {
  Reply lock(Members members, Call call, Fop.Lk lk) {
    if (lk.command() == Flock.Command.GET) {
      Answers answers = descriptors.ask(members, members.set().replicas(), call);
      List<Integer> held =
          answers.that(
              reply ->
                  reply.body() instanceof Body.Locked(Flock lock)
                      && lock.type() != Flock.Type.UNLOCK);
      return held.isEmpty() ? members.byQuorum(answers) : answers.of(held.getFirst());
    }
    if (lk.lock().type() == Flock.Type.UNLOCK) {
      return letGo(members, call);
    }
    if (call.xdata().has(Keys.REPLAY)) {
      return replay(members, call);
    }
    Answers answers = Locking.inOrder(members, replica -> descriptors.send(members, replica, call));
    if (Locking.isGranted(members, answers)) {
      return answers.best();
    }
    // An unlock would also free what the owner held before, which only the layer above knows.
    return answers.succeeded().isEmpty() ? answers.failure() : PartialLock.mark(answers.failure());
  }

  Reply lease(Members members, Call call, Fop.Lease fop) {
    LeaseSpec lease = fop.lease();
    if (lease.command() == LeaseSpec.Command.GET) {
      return members.byQuorum(members.askAll(call));
    }
    if (lease.command() == LeaseSpec.Command.UNLOCK) {
      return letGo(members, call);
    }
    if (call.xdata().has(Keys.REPLAY)) {
      return replay(members, call);
    }
    Answers answers = Locking.inOrder(members, replica -> members.send(replica, call));
    if (Locking.isGranted(members, answers)) {
      return answers.best();
    }
    members.ask(
        answers.succeeded(),
        call.with(
            new Fop.Lease(
                fop.file(), new LeaseSpec(LeaseSpec.Command.UNLOCK, lease.type(), lease.id(), 0))));
    return answers.failure();
  }

  /** The first brick goes last, so that whoever gets it there finds the others free. */
  Reply letGo(Members members, Call call) {
    SortedMap<Integer, Reply> replies = new TreeMap<>();
    for (int replica : members.set().replicas().reversed()) {
      replies.put(replica, descriptors.send(members, replica, call).join());
    }
    return new Answers(replies).best();
  }

  /** What ties locks to a descriptor, from all bricks in one dictionary. */
  Reply lockInfo(Members members, Call call) {
    Answers answers = descriptors.ask(members, members.set().replicas(), call);
    Map<String, Value> merged = new LinkedHashMap<>();
    for (int replica : answers.succeeded()) {
      Bytes info = answers.of(replica).expect(Body.Xattrs.class).xattrs().bytes(Keys.LOCK_INFO);
      merged.putAll(info == null ? Map.of() : DictCodec.decodeOld(info).entries());
    }
    return merged.isEmpty()
        ? answers.best()
        : Reply.of(
            new Body.Xattrs(
                Dict.EMPTY.with(Keys.LOCK_INFO, DictCodec.encodeOld(Dict.wrap(merged)))));
  }

  /** What a quorum confirms is held. It is lost only once the silent bricks could not make one. */
  private Reply replay(Members members, Call call) {
    Answers answers = descriptors.ask(members, members.set().replicas(), call);
    Predicate<Reply> open =
        reply -> reply.failedWith(Errno.ENOTCONN) || reply.failedWith(Errno.ERESTART);
    if (members.quorum().isMetBy(answers.succeeded())) {
      return answers.best();
    }
    boolean undecided = members.quorum().isMetBy(answers.that(open.or(Reply::ok)));
    return answers.from(answers.that(undecided ? open : open.negate())).failure();
  }
}
