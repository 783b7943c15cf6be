package io.mortar.agent.upcall;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.FakeBrick;
import io.mortar.agent.stack.FakeBrick.FakeSession;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.volfile.Translator;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/** An upcall layer on a fake brick, above a disk whose replies the test gives. */
final class UpcallRig {
  static final Iatt FILE = iatt(10, Iatt.REGULAR | 0644, 1, 100);
  static final Iatt DIRECTORY = iatt(20, Iatt.DIRECTORY | 0755, 2, 4096);
  static final Name NAME = new Name(DIRECTORY.gfid(), Bytes.utf8("f"));

  final FakeBrick brick = new FakeBrick();
  final Deque<Parked> onDisk = new ArrayDeque<>();
  final UpcallLayer layer =
      new UpcallLayer((call, done) -> onDisk.add(new Parked(call, done)), brick);
  final FakeSession watcher = brick.connect("watcher");
  final FakeSession actor = brick.connect("actor");

  UpcallRig() {
    configure("on", 100);
  }

  static Iatt iatt(long id, int mode, int nlink, long size) {
    Instant time = Instant.ofEpochSecond(1000);
    return new Iatt(new Gfid(1, id), mode, nlink, 0, 0, size, 1, 4096, 0, 0, time, time, time);
  }

  static Body.Changed changed(Iatt after) {
    return new Body.Changed(Iatt.NONE, after);
  }

  static Reply withPostStat(Body body, Iatt after) {
    return Reply.of(body)
        .withXdata(
            Dict.EMPTY
                .with(Keys.PRE_STAT, new Value.Attributes(after))
                .with(Keys.POST_STAT, new Value.Attributes(after)));
  }

  static Call call(Session session, Fop fop) {
    return call(session, fop, Dict.EMPTY);
  }

  static Call call(Session session, Fop fop, Dict xdata) {
    return new Call(session, Credential.ROOT, fop, xdata, null);
  }

  void configure(String state, int queueLimit) {
    var options = Map.of("cache-invalidation", state, "upcall-queue-limit", "" + queueLimit);
    layer.configure(new Translator("v-upcall", "features/upcall", options, List.of()));
  }

  /** Starts a call; the result finishes it. */
  Consumer<Reply> begin(Call call) {
    layer.handle(call, _ -> {});
    return onDisk.removeLast().done();
  }

  void run(Call call, Reply reply) {
    begin(call).accept(reply);
  }

  void stat(Session session, Iatt... files) {
    for (Iatt file : files) {
      run(call(session, new Fop.Stat(file.gfid(), Fop.NO_FD)), Reply.of(new Body.Attributes(file)));
    }
  }

  Consumer<Reply> beginTruncate(Iatt file) {
    return begin(call(actor, new Fop.Truncate(file.gfid(), Fop.NO_FD, file.size())));
  }

  void truncate(Iatt after) {
    beginTruncate(after).accept(Reply.of(changed(after)));
  }

  void setxattr(Iatt file, String name, String value) {
    var set = new Fop.Setxattr(file.gfid(), Fop.NO_FD, Dict.EMPTY.with(name, value), 0);
    run(call(actor, set), withPostStat(Body.NONE, file));
  }

  int register(Session session, String... patterns) {
    Dict names = Dict.EMPTY;
    for (String pattern : patterns) {
      names = names.with(pattern, 0);
    }
    var errno = new AtomicInteger(-1);
    layer.handle(
        call(session, new Fop.Ipc(Fop.Ipc.REGISTER_XATTRS), names),
        reply -> errno.set(reply.errno()));
    return errno.get();
  }

  /** What the watcher got since the last look. */
  List<Callback.Invalidation> told() {
    return told(watcher);
  }

  List<Callback.Invalidation> told(FakeSession session) {
    brick.advance(Duration.ZERO);
    var events = session.received.stream().map(Callback.Invalidation.class::cast).toList();
    session.received.clear();
    return events;
  }
}
