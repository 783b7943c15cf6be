package io.mortar.agent.brick;

import io.mortar.agent.posix.TestBrick;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.rpc.Credential;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;

/** A client of a {@link LiveVolume} that sends each fop to just the bricks that it is told to. */
public final class LiveClient {
  private final LiveVolume volume;
  private final String name;
  private final Dict handshake;
  private final Map<Integer, BrickConnection> connections = new HashMap<>();
  private final List<Callback> callbacks = new CopyOnWriteArrayList<>();
  private int reconnects;

  public LiveClient(LiveVolume volume, String name, Dict handshake, int reconnects) {
    this.volume = volume;
    this.name = name;
    this.handshake = handshake;
    this.reconnects = reconnects;
  }

  public List<Callback> callbacks() {
    return callbacks;
  }

  public Reply send(int brick, Fop fop, Dict xdata) {
    BrickConnection connection = connections.get(brick);
    if (connection == null || !connection.rpc().isOpen()) {
      reconnects += connection == null ? 0 : 1;
      var uid = new ClientUid(name, 0, 1, "there", LiveVolume.subvolume(brick), reconnects);
      connection = volume.connect(brick, uid, handshake, callbacks::add).join();
      connections.put(brick, connection);
    }
    return connection
        .send(Credential.ROOT.withOwner(Bytes.utf8(name)), fop, xdata)
        .orTimeout(1, TimeUnit.MINUTES)
        .join();
  }

  public Reply send(int brick, Fop fop) {
    return send(brick, fop, Dict.EMPTY);
  }

  public void call(List<Integer> bricks, Fop fop) {
    bricks.forEach(brick -> send(brick, fop).expect(Body.class));
  }

  public Gfid make(List<Integer> bricks, Fop.Make fop) {
    Dict gfid = TestBrick.newGfid();
    bricks.forEach(brick -> send(brick, fop, gfid).expect(Body.class));
    return gfid.gfid(Keys.GFID_REQUEST);
  }

  public Gfid file(List<Integer> bricks, Name fileName, String content) {
    Gfid file = make(bricks, new Fop.Mknod(fileName, 0, Iatt.REGULAR | 0644, 0));
    write(bricks, file, content);
    return file;
  }

  public void write(List<Integer> bricks, Gfid file, String content) {
    call(bricks, new Fop.Write(file, Fop.ANONYMOUS_FD, 0, Bytes.utf8(content), 0));
  }

  /** {@code place} is the blamed replica's in its set. */
  public void blame(List<Integer> witnesses, Gfid file, int place, Aspect aspect) {
    mark(witnesses, file, clean -> clean.plusBlame(List.of(place), Counters.of(aspect, 1)));
  }

  public void mark(List<Integer> bricks, Gfid file, UnaryOperator<Changelog> change) {
    Replicas set = volume.setOf(bricks.getFirst());
    call(
        bricks,
        new Fop.Xattrop(
            file, Fop.NO_FD, Changelog.ADD, set.write(change.apply(Changelog.clean(set.size())))));
  }

  public long open(int brick, Gfid file) {
    return send(brick, new Fop.Open(file, OpenFlags.READ_WRITE)).expect(Body.Opened.class).fd();
  }

  /** Tries it on the whole file. */
  public boolean lock(int brick, Gfid file, long fd, Flock.Type type) {
    return send(
            brick,
            new Fop.Lk(file, fd, Flock.Command.TRY, new Flock(type, 0, 0, 1, Bytes.utf8(name))))
        .ok();
  }
}
