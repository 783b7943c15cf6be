package io.mortar.agent.lock;

import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Clients;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;

/** A change to one file's POSIX locks, as it is journalled and handed over. A stored format. */
sealed interface LockChange {
  void write(XdrWriter out);

  static LockChange read(XdrReader in, Clients clients) {
    int type = in.int32();
    return switch (type) {
      case SetRange.TYPE ->
          new SetRange(
              clients.read(in),
              in.opaque(),
              Flock.Type.of(in.int32()),
              new Range(in.int64(), in.int64()),
              new Lock.Origin(in.int64(), in.int32(), in.int64()));
      case Release.TYPE -> new Release(clients.read(in), in.int64());
      case Rebind.TYPE -> new Rebind(clients.read(in), in.int64(), in.int64());
      case Takeover.TYPE ->
          new Takeover(clients.read(in), clients.read(in), in.opaque(), in.int64());
      default -> throw new XdrException("a lock record of unknown type " + type);
    };
  }

  /** Locks or unlocks a range, splitting and merging. */
  record SetRange(Client client, Bytes owner, Flock.Type type, Range range, Lock.Origin origin)
      implements LockChange {
    static final int TYPE = 1;

    static SetRange of(Lock lock) {
      return new SetRange(
          lock.owner.client, lock.owner.id, lock.type(), lock.range(), lock.origin());
    }

    static SetRange unlock(Owner owner, Range range) {
      return new SetRange(owner.client, owner.id, Flock.Type.UNLOCK, range, Lock.Origin.NONE);
    }

    @Override
    public void write(XdrWriter out) {
      client.write(out.int32(TYPE));
      out.opaque(owner).int32(type.code()).int64(range.first()).int64(range.last());
      out.int64(origin.descriptor()).int32(origin.pid()).int64(origin.sinceMillis());
    }
  }

  /** Frees the client's locks that are tagged with a descriptor. */
  record Release(Client client, long descriptor) implements LockChange {
    static final int TYPE = 2;

    @Override
    public void write(XdrWriter out) {
      client.write(out.int32(TYPE));
      out.int64(descriptor);
    }
  }

  /** Tags the client's locks of one descriptor with another. */
  record Rebind(Client client, long from, long to) implements LockChange {
    static final int TYPE = 3;

    @Override
    public void write(XdrWriter out) {
      client.write(out.int32(TYPE));
      out.int64(from).int64(to);
    }
  }

  /** Gives an lk-owner's locks to the same lk-owner of another client. */
  record Takeover(Client from, Client to, Bytes owner, long descriptor) implements LockChange {
    static final int TYPE = 4;

    @Override
    public void write(XdrWriter out) {
      from.write(out.int32(TYPE));
      to.write(out);
      out.opaque(owner).int64(descriptor);
    }
  }
}
