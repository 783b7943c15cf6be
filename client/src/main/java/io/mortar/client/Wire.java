package io.mortar.client;

import io.mortar.client.internal.recovery.Lost;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.xdr.XdrWriter;
import java.nio.ByteBuffer;
import java.util.stream.Stream;

/** Converts the public types whose twins in the protocol have the same name. */
final class Wire {
  private Wire() {}

  static io.mortar.protocol.fop.LeaseId of(LeaseId id) {
    return new io.mortar.protocol.fop.LeaseId(id.high(), id.low());
  }

  static io.mortar.protocol.fop.LeaseType of(LeaseType type) {
    return io.mortar.protocol.fop.LeaseType.valueOf(type.name());
  }

  static Bytes owner(long owner) {
    return XdrWriter.encode(out -> out.int64(owner));
  }

  /** Zero unless it has eight bytes. */
  static long owner(Bytes owner) {
    return owner.length() == Long.BYTES ? ByteBuffer.wrap(owner.array()).getLong() : 0;
  }

  static Recall recall(Callback.Recall recall) {
    return new Recall(
        FileId.of(recall.file()),
        Stream.of(LeaseType.values()).filter(type -> of(type) == recall.mayKeep()).findFirst());
  }

  static Loss loss(Lost lost) {
    return switch (lost) {
      case Lost.Locks locks -> new Loss.OfLocks(FileId.of(locks.file()), owner(locks.owner()));
      case Lost.Lease lease ->
          new Loss.OfLease(
              FileId.of(lease.file()),
              LeaseType.valueOf(lease.type().name()),
              new LeaseId(lease.id().high(), lease.id().low()));
    };
  }
}
