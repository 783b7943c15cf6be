package io.mortar.agent.lease;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.FakeBrick;
import io.mortar.agent.stack.Parked;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.xdr.XdrReader;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** The lease layer on a manual clock, over a disk that answers at once or when told to. */
final class Rig extends FakeBrick {
  static final Gfid FILE = new Gfid(1, 10);
  static final Gfid OTHER_FILE = new Gfid(1, 20);
  static final Gfid DIRECTORY = new Gfid(2, 30);
  static final Gfid OTHER_DIRECTORY = new Gfid(2, 40);
  static final Duration TIMEOUT = Duration.ofSeconds(60);

  final LeasesLayer layer = new LeasesLayer(this::disk, this);
  final List<Call> reachedDisk = new ArrayList<>();
  final List<Parked> onDisk = new ArrayList<>();
  final Map<Gfid, Reply> stats = new HashMap<>();
  Predicate<Call> slow = _ -> false;
  int permitted = 7;

  private final Map<String, String> options = new HashMap<>();

  /** Takes a call's one reply. */
  static final class Answer implements Consumer<Reply> {
    Reply reply;

    @Override
    public void accept(Reply given) {
      assertThat(reply).as("an earlier reply").isNull();
      reply = given;
    }

    boolean waits() {
      return reply == null;
    }

    int errno() {
      assertThat(reply).as("the reply").isNotNull();
      return reply.errno();
    }
  }

  /** An application: a connection and a lease id. */
  final class User {
    final FakeSession session;
    final LeaseId id;

    User(FakeSession session, LeaseId id) {
      this.session = session;
      this.id = id;
    }

    User withId(long number) {
      return new User(session, new LeaseId(0, number));
    }

    Call call(Fop fop) {
      Dict xdata = id.isNone() ? Dict.EMPTY : Dict.EMPTY.with(Keys.LEASE_ID, id.bytes());
      return new Call(session, Credential.ROOT, fop, xdata, null);
    }

    Call call(Op op) {
      return op.by(this);
    }

    Answer does(Op op) {
      return send(call(op));
    }

    Call leaseCall(LeaseSpec.Command command, Gfid file, LeaseType type) {
      var fop = new Fop.Lease(file, new LeaseSpec(command, type, id, 0));
      return new Call(session, Credential.ROOT, fop, Dict.EMPTY, null);
    }

    Answer asks(Gfid file, LeaseType type) {
      return send(leaseCall(LeaseSpec.Command.SET, file, type));
    }

    int ask(LeaseType type) {
      return asks(FILE, type).errno();
    }

    void take(LeaseType type) {
      take(FILE, type);
    }

    void take(Gfid file, LeaseType type) {
      assertThat(asks(file, type).errno()).isZero();
    }

    int reclaim(LeaseType type) {
      return send(marked(leaseCall(LeaseSpec.Command.SET, FILE, type), Keys.RECLAIM)).errno();
    }

    int replay(LeaseType type, int grants) {
      Call call =
          leaseCall(grants == 0 ? LeaseSpec.Command.UNLOCK : LeaseSpec.Command.SET, FILE, type);
      return send(call.with(call.fop(), call.xdata().with(Keys.REPLAY, grants))).errno();
    }

    void giveBack(LeaseType type) {
      giveBack(FILE, type);
    }

    void giveBack(Gfid file, LeaseType type) {
      assertThat(send(leaseCall(LeaseSpec.Command.UNLOCK, file, type)).errno()).isZero();
    }

    /** A descriptor that is open already. */
    Descriptor opened(int flags) {
      Descriptor descriptor = newDescriptor(session, FILE, flags, id);
      descriptors().add(descriptor);
      return descriptor;
    }

    List<Callback.Recall> recalls() {
      return session.received.stream().map(Callback.Recall.class::cast).toList();
    }

    List<LeaseType> mayKeep() {
      return recalls().stream().map(Callback.Recall::mayKeep).toList();
    }

    void disconnect() {
      clients().detach(session);
      layer.sessionEnded(session);
    }

    CompletableFuture<Void> die() {
      disconnect();
      clients().remove(session.client());
      return layer.clientGone(session.client());
    }
  }

  Rig() {
    set("leases", "on");
    ancestors.put(FILE, Set.of(DIRECTORY, Gfid.ROOT));
  }

  static Iatt attributes(Gfid file) {
    return attributes(file, (file.high() == 2 ? Iatt.DIRECTORY : Iatt.REGULAR) | 0644, 1);
  }

  static Iatt attributes(Gfid file, int mode, int links) {
    Instant never = Instant.EPOCH;
    return new Iatt(file, mode, links, 0, 0, 0, 0, 0, 0, 0, never, never, never);
  }

  static Name nameIn(Gfid parent) {
    return new Name(parent, Bytes.utf8("name"));
  }

  static Call marked(Call call, String key) {
    return call.with(call.fop(), call.xdata().with(key, 1));
  }

  static Call through(Descriptor descriptor, Call call) {
    return new Call(call.session(), call.credential(), call.fop(), call.xdata(), descriptor);
  }

  void set(String option, Object value) {
    options.put(option, value.toString());
    layer.configure(new Translator("v-leases", "features/leases", options, List.of()));
  }

  /** All users have the same lease id unless they are given another. */
  User user(String client) {
    return user(client, 0);
  }

  User user(String client, int graph) {
    var user = new User(connect(client, graph), new LeaseId(0, 1));
    layer.sessionStarted(user.session);
    return user;
  }

  Answer send(Call call) {
    var answer = new Answer();
    layer.handle(call, answer);
    settle();
    return answer;
  }

  void settle() {
    advance(Duration.ZERO);
  }

  /** Answers the oldest slow call. */
  void finish() {
    finish(0);
  }

  void finish(int index) {
    Parked parked = onDisk.remove(index);
    parked.done().accept(replyTo(parked.call()));
    settle();
  }

  List<LeaseInfo> rows() {
    return layer.list(null, 0, Integer.MAX_VALUE).rows();
  }

  /** As {@code a shared x2}. */
  List<String> held() {
    return rows().stream()
        .map(row -> row.holder().client() + " " + row.type() + " x" + row.count())
        .toList();
  }

  Rig restarted() {
    var next = new Rig();
    next.advance(Duration.ofMillis(nowMillis() - next.nowMillis()));
    journal.forEach(entry -> next.layer.restore(entry.file(), new XdrReader(entry.record())));
    return next;
  }

  void copyTo(Rig target, Gfid file) {
    layer.export(file).forEach(record -> target.layer.restore(file, new XdrReader(record)));
  }

  private void disk(Call call, Consumer<Reply> done) {
    reachedDisk.add(call);
    if (slow.test(call)) {
      onDisk.add(new Parked(call, done));
    } else {
      done.accept(replyTo(call));
    }
  }

  private Reply replyTo(Call call) {
    return switch (call.fop()) {
      case Fop.Stat stat ->
          stats.getOrDefault(stat.file(), Reply.of(new Body.Attributes(attributes(stat.file()))));
      case Fop.Lookup _ ->
          Reply.of(new Body.Found(attributes(FILE), Iatt.NONE))
              .withXdata(Dict.EMPTY.with(Keys.CONTENT, "data"));
      case Fop.Access access ->
          (access.mask() & ~permitted) == 0
              ? Reply.OK.withXdata(Dict.EMPTY.with(Keys.CONTENT, "data"))
              : Reply.error(Errno.EACCES);
      default -> Reply.OK;
    };
  }
}
