package io.mortar.client.internal.replicate;

import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;

/** Replicate's own locks around one change, on a quorum. Stock clients and heal take the same. */
final class SetLock implements AutoCloseable {
  private final Members members;
  private final Map<Call, List<Integer>> held = new LinkedHashMap<>();

  /** Waits for the locks, in their order. */
  SetLock(Members members, List<Fop> locks) {
    this.members = members;
    Bytes owner = XdrWriter.encode(out -> out.int64(ThreadLocalRandom.current().nextLong()));
    try {
      for (Fop lock : locks) {
        Call call = Call.housekeeping(lock);
        Call owned = call.with(call.credential().withOwner(owner));
        held.put(owned, Locking.internal(members, owned).succeeded());
      }
    } catch (FopException e) {
      close();
      throw e;
    }
  }

  static Fop name(Members members, Name name) {
    return new Fop.Entrylk(
        name.parent(),
        Fop.NO_FD,
        members.set().name(),
        name.name(),
        Flock.Command.WAIT,
        Flock.Type.WRITE);
  }

  static Fop inode(Members members, Gfid file, Aspect aspect) {
    long start = aspect == Aspect.METADATA ? Replicas.METADATA_LOCK_START : 0;
    return new Fop.Inodelk(
        file,
        Fop.NO_FD,
        members.set().name(),
        Flock.Command.WAIT,
        new Flock(Flock.Type.WRITE, start, 0, 0, Bytes.EMPTY));
  }

  /** Those that granted every lock. */
  List<Integer> replicas() {
    return members.set().replicas().stream()
        .filter(replica -> held.values().stream().allMatch(on -> on.contains(replica)))
        .toList();
  }

  @Override
  public void close() {
    held.forEach((lock, replicas) -> Locking.unlock(members, lock, replicas));
  }
}
