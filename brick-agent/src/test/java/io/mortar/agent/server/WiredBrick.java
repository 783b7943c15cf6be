package io.mortar.agent.server;

import io.mortar.agent.journal.Journal;
import io.mortar.agent.lease.LeasesLayer;
import io.mortar.agent.lock.LocksLayer;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.FakeBrick;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Session;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.xdr.XdrWriter;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * The real server, lock layer and journal on a manual clock, over a disk that answers on request.
 */
public final class WiredBrick extends FakeBrick {
  public final LayerStack stack = new LayerStack();
  public final Journal log;
  public final Sessions sessions;
  public final LocksLayer locks;
  public final List<Parked> slowWrites = new ArrayList<>();
  public final boolean whole;

  public WiredBrick(Path state, Map<String, String> serverOptions) throws IOException {
    log = new Journal(state.resolve("journal"), this, stack, Runnable::run);
    sessions = new Sessions(this, stack, log);
    locks = new LocksLayer(this::disk, this);
    stack.push(locks);
    var leases = new LeasesLayer(locks, this);
    stack.push(leases);
    stack.push(new ServerLayer(leases, this, sessions));
    stack
        .layers()
        .forEach(layer -> layer.configure(new Translator("t", "t", serverOptions, List.of())));
    leases.configure(new Translator("t", "t", Map.of("leases", "on"), List.of()));
    whole = log.replay();
    advance(Duration.ZERO);
    sessions.adopt(
        List.copyOf(clients().all()),
        descriptors().files().stream().flatMap(file -> descriptors().on(file).stream()).toList(),
        "v-client-0");
  }

  @Override
  public void journal(StateKeeper.Tag tag, Gfid file, Consumer<XdrWriter> record) {
    log.append(tag, file, record);
  }

  public Session join(String client) {
    Session session = connect(client);
    clients().detach(session);
    Session started =
        new Session(session.uid(), session.client()) {
          @Override
          public void send(Callback callback) {}

          @Override
          public void disconnect() {}

          @Override
          public ClientInfo.Connection describe() {
            return session.describe();
          }
        };
    sessions.start(started);
    return started;
  }

  /** Null while the call waits. */
  public Reply call(Session session, Fop fop) {
    Reply[] reply = new Reply[1];
    stack.handle(
        new Call(
            session,
            Credential.ROOT.withOwner(Bytes.utf8(session.client().uuid())),
            fop,
            Dict.EMPTY,
            null),
        answer -> reply[0] = answer);
    return reply[0];
  }

  public long open(Session session, Gfid file) {
    return call(session, new Fop.Open(file, OpenFlags.READ_WRITE)).expect(Body.Opened.class).fd();
  }

  public boolean lock(Session session, Gfid file, long fd, Flock.Type type, long start) {
    return call(
            session,
            new Fop.Lk(
                file,
                fd,
                Flock.Command.TRY,
                new Flock(type, start, 1, 1, Bytes.utf8(session.client().uuid()))))
        .ok();
  }

  public boolean lease(Session session, Gfid file) {
    var request = new LeaseSpec(LeaseSpec.Command.SET, LeaseType.METADATA, new LeaseId(1, 1), 0);
    return call(session, new Fop.Lease(file, request)).ok();
  }

  public List<Long> lockedBytes() {
    return locks.list(null, 0, 1000).rows().stream().map(LockInfo::start).sorted().toList();
  }

  private void disk(Call call, Consumer<Reply> done) {
    switch (call.fop()) {
      case Fop.Open _ -> done.accept(Reply.of(new Body.Opened(call.descriptor().number())));
      case Fop.Write _, Fop.Create _ -> slowWrites.add(new Parked(call, done));
      case Fop.Stat _ -> done.accept(Reply.of(new Body.Attributes(Iatt.NONE)));
      default -> done.accept(Reply.OK);
    }
  }
}
