package io.mortar.agent.lease;

import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Clients;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import org.jspecify.annotations.Nullable;

/** What the journal keeps of leases, and what goes with a file to another brick. */
sealed interface LeaseRecord {
  void write(XdrWriter out);

  static LeaseRecord read(XdrReader in, Clients clients) {
    int kind = in.int32();
    return switch (kind) {
      case Held.KIND ->
          new Held(
              Key.read(in, clients),
              in.int32(),
              in.bool(),
              in.int64(),
              in.bool() ? Pending.read(in) : null);
      case Ended.KIND -> new Ended(Key.read(in, clients));
      case TakenOver.KIND -> new TakenOver(LeaseId.read(in), clients.read(in), clients.read(in));
      default -> throw new XdrException("a lease record of the unknown type " + kind);
    };
  }

  /** Names a lease among those of its file. */
  record Key(Client client, LeaseId id, LeaseType type) {
    Key(Lease lease) {
      this(lease.client, lease.id, lease.type);
    }

    static Key read(XdrReader in, Clients clients) {
      return new Key(clients.read(in), LeaseId.read(in), LeaseType.of(in.int32()));
    }

    void write(XdrWriter out) {
      client.write(out);
      id.write(out);
      out.int32(type.code());
    }
  }

  /** A recall, with the time that it has left: clocks differ between nodes. */
  record Pending(int access, LeaseType mayKeep, Gfid transaction, long millisLeft, boolean sent) {
    static Pending read(XdrReader in) {
      return new Pending(in.int32(), LeaseType.of(in.int32()), in.gfid(), in.int64(), in.bool());
    }

    void write(XdrWriter out) {
      out.int32(access).int32(mayKeep.code()).gfid(transaction).int64(millisLeft).bool(sent);
    }
  }

  /** The whole of one lease; it replaces any earlier record of it. */
  record Held(Key key, int count, boolean inherited, long grantedMillis, @Nullable Pending recall)
      implements LeaseRecord {
    static final int KIND = 1;

    @Override
    public void write(XdrWriter out) {
      key.write(out.int32(KIND));
      out.int32(count).bool(inherited).int64(grantedMillis).bool(recall != null);
      if (recall != null) {
        recall.write(out);
      }
    }
  }

  record Ended(Key key) implements LeaseRecord {
    static final int KIND = 2;

    @Override
    public void write(XdrWriter out) {
      key.write(out.int32(KIND));
    }
  }

  /** One record, so that a crash leaves neither two holders nor none. */
  record TakenOver(LeaseId id, Client from, Client to) implements LeaseRecord {
    static final int KIND = 3;

    @Override
    public void write(XdrWriter out) {
      id.write(out.int32(KIND));
      from.write(out);
      to.write(out);
    }
  }
}
