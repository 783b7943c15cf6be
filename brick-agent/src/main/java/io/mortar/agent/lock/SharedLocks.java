package io.mortar.agent.lock;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A client's POSIX locks in the form in which replicas compare and copy them. */
final class SharedLocks {
  private final BrickContext brick;
  private final PosixLocks locks;
  private final PosixCalls calls;
  private final Turns turns;

  private record Held(Bytes owner, Flock.Type type, Range range, int pid) {
    static Held of(Lock lock) {
      return new Held(lock.owner.id, lock.type(), lock.range(), lock.pid);
    }

    static Held decode(Bytes record) {
      var in = new XdrReader(record);
      return new Held(
          in.opaque(), Flock.Type.of(in.int32()), new Range(in.int64(), in.int64()), in.int32());
    }

    Bytes encode() {
      return XdrWriter.encode(
          out ->
              out.opaque(owner)
                  .int32(type.code())
                  .int64(range.first())
                  .int64(range.last())
                  .int32(pid));
    }
  }

  SharedLocks(BrickContext brick, PosixLocks locks, PosixCalls calls, Turns turns) {
    this.brick = brick;
    this.locks = locks;
    this.calls = calls;
    this.turns = turns;
  }

  List<Bytes> heldBy(Gfid file, Client client) {
    return owners(file, client)
        .flatMap(owner -> owner.locks.stream())
        .map(lock -> Held.of(lock).encode())
        .toList();
  }

  boolean waits(Gfid file, Client client) {
    return owners(file, client).anyMatch(owner -> !owner.requests.isEmpty());
  }

  /** An owner whose locks are right already keeps their ties to descriptors. */
  void hold(Gfid file, Client client, List<Bytes> records) {
    Map<Bytes, List<Held>> wanted =
        records.stream().map(Held::decode).collect(Collectors.groupingBy(Held::owner));
    LockTable table = locks.open(file);
    for (Owner owner : owners(file, client).toList()) {
      if (!wanted.remove(owner.id, owner.locks.stream().map(Held::of).toList())) {
        calls.commit(table, LockChange.SetRange.unlock(owner, Range.ALL));
      }
    }
    for (Held lock : wanted.values().stream().flatMap(List::stream).toList()) {
      var origin = new Lock.Origin(DescriptorTags.ADRIFT, lock.pid(), brick.nowMillis());
      calls.commit(
          table, new LockChange.SetRange(client, lock.owner(), lock.type(), lock.range(), origin));
    }
    turns.advance(table);
  }

  boolean anchor(Gfid file, Client client) {
    LockTable table = locks.find(file);
    if (table == null || !locks.mayHaveTagged(client, file, DescriptorTags.ADRIFT)) {
      return true;
    }
    List<Descriptor> open =
        brick.descriptors().on(file).stream().filter(each -> each.client() == client).toList();
    if (open.size() == 1) {
      calls.commit(
          table, new LockChange.Rebind(client, DescriptorTags.ADRIFT, open.getFirst().number()));
    }
    return open.size() == 1;
  }

  private Stream<Owner> owners(Gfid file, Client client) {
    return Optional.ofNullable(locks.find(file)).stream()
        .flatMap(table -> table.owners().stream())
        .filter(owner -> owner.client == client);
  }
}
