package io.mortar.agent.lock;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.FakeBrick;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.xdr.XdrReader;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** A locks layer on a fake brick, and applications that use one file through it. */
final class LockRig {
  static final Gfid FILE = new Gfid(7, 7);
  static final int WAITING = -1;

  final FakeBrick brick = new FakeBrick();
  final List<Fop> below = new ArrayList<>();
  final LocksLayer layer =
      new LocksLayer(
          (call, done) -> {
            below.add(call.fop());
            done.accept(Reply.OK);
          },
          brick);

  /** Every reply that a call got; more than one is a failure. */
  static final class Answer {
    private final List<Reply> replies = new ArrayList<>();

    int errno() {
      assertThat(replies.size()).isLessThan(2);
      return replies.isEmpty() ? WAITING : replies.getFirst().errno();
    }

    Reply reply() {
      return replies.getFirst();
    }
  }

  /** An lk-owner with a descriptor. */
  record App(
      LockRig rig, Session session, String owner, Descriptor descriptor, Dict xdata, int pid) {
    App as(String otherOwner) {
      return new App(rig, session, otherOwner, descriptor, xdata, pid);
    }

    App thread(int otherPid) {
      return new App(rig, session, owner, descriptor, xdata, otherPid);
    }

    App reclaiming() {
      return new App(rig, session, owner, descriptor, xdata.with(Keys.RECLAIM, 1), pid);
    }

    App replaying() {
      return new App(rig, session, owner, descriptor, xdata.with(Keys.REPLAY, 1), pid);
    }

    long fd() {
      return descriptor.number();
    }

    long count(Client.Counter counter) {
      return session.client().count(counter);
    }

    Answer send(Fop fop) {
      var answer = new Answer();
      send(fop, answer.replies::add);
      return answer;
    }

    void send(Fop fop, Consumer<Reply> done) {
      var credential = new Credential(pid, 0, 0, List.of(), Bytes.utf8(owner), 0, Instant.EPOCH);
      rig.layer.handle(new Call(session, credential, fop, xdata, descriptor), done);
    }

    Fop.Lk lk(Flock.Command command, Flock.Type type, long start, long length) {
      return new Fop.Lk(FILE, fd(), command, new Flock(type, start, length, pid, Bytes.EMPTY));
    }

    int tryLock(Flock.Type type, long start, long length) {
      return send(lk(Flock.Command.TRY, type, start, length)).errno();
    }

    Answer waitFor(Flock.Type type, long start, long length) {
      return send(lk(Flock.Command.WAIT, type, start, length));
    }

    int unlock(long start, long length) {
      return tryLock(Flock.Type.UNLOCK, start, length);
    }

    Flock test(Flock.Type type, long start, long length) {
      return send(lk(Flock.Command.GET, type, start, length))
          .reply()
          .expect(Body.Locked.class)
          .lock();
    }

    Answer inodelk(String domain, Flock.Command command, Flock.Type type, long start, long length) {
      var lock = new Flock(type, start, length, 0, Bytes.EMPTY);
      return send(new Fop.Inodelk(FILE, Fop.NO_FD, domain, command, lock));
    }

    Answer entrylk(String name, Flock.Command command, Flock.Type type) {
      return send(new Fop.Entrylk(FILE, Fop.NO_FD, "names", Bytes.utf8(name), command, type));
    }

    void flush() {
      send(new Fop.Flush(FILE, fd()));
    }

    void release() {
      rig.brick.descriptors().remove(descriptor);
      send(new Fop.Release(FILE, fd(), false));
    }

    void disconnect() {
      rig.brick.clients().detach(session);
      rig.layer.sessionEnded(session);
    }

    CompletableFuture<Void> leave() {
      disconnect();
      rig.brick.clients().remove(session.client());
      return rig.layer.clientGone(session.client());
    }
  }

  App app(String client) {
    return open(brick.connect(client), client);
  }

  App open(Session session, String owner) {
    return open(session, owner, OpenFlags.READ_WRITE);
  }

  App open(Session session, String owner, int flags) {
    Descriptor descriptor = brick.newDescriptor(session, FILE, flags, LeaseId.NONE);
    brick.descriptors().add(descriptor);
    return new App(this, session, owner, descriptor, Dict.EMPTY, 100);
  }

  void limitLocks(int perClient) {
    layer.configure(
        new Translator(
            "v-locks", "features/locks", Map.of("locks-per-client", "" + perClient), List.of()));
  }

  List<LockInfo> rows() {
    return layer.list(null, 0, Integer.MAX_VALUE).rows();
  }

  /** The granted locks, each as "client W start+length". */
  List<String> held() {
    return rows().stream()
        .filter(LockInfo::granted)
        .map(
            row ->
                "%s %s %d+%d"
                    .formatted(
                        row.holder().client(), row.write() ? "W" : "R", row.start(), row.length()))
        .sorted()
        .toList();
  }

  /** A brick that starts from this one's journal. */
  LockRig restarted() {
    return restoredFrom(brick.journal.stream().map(FakeBrick.Entry::record).toList());
  }

  static LockRig restoredFrom(List<Bytes> records) {
    var rig = new LockRig();
    records.forEach(record -> rig.layer.restore(FILE, new XdrReader(record)));
    return rig;
  }
}
