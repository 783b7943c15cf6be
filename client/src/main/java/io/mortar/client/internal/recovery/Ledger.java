package io.mortar.client.internal.recovery;

import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SequencedSet;
import java.util.Set;
import java.util.stream.Stream;

/** The locks and leases that the client has on one file, and those that it has lost there. */
final class Ledger {
  static final int IDLE_OWNERS_MAX = 1024;

  record Grant(LeaseType type, LeaseId id) {
    static Grant of(Fop.Lease fop) {
      return new Grant(fop.lease().type(), fop.lease().id());
    }
  }

  /** It is kept for a while after its last unlock, which a brick that crashes may forget. */
  static final class Owner {
    final Bytes id;
    final int pid;
    final OwnerRanges ranges = new OwnerRanges();
    final SequencedSet<Long> descriptors = new LinkedHashSet<>();
    int unanswered;

    Owner(Bytes id, int pid) {
      this.id = id;
      this.pid = pid;
    }
  }

  final Gfid file;
  final Map<Bytes, Owner> owners = new HashMap<>();

  /** Grants not yet returned. None means that the brick may still count one. */
  final Map<Grant, Integer> leases = new HashMap<>();

  /** Each grant stays until it is returned, or a late return could end a newer lease. */
  final Map<Grant, Integer> lostLeases = new HashMap<>();

  /** Those that lost locks were taken through. Each stays until it is released. */
  final Set<Long> brokenDescriptors = new HashSet<>();

  /** The owners that hold nothing, oldest first. */
  private final SequencedSet<Owner> idle = new LinkedHashSet<>();

  Ledger(Gfid file) {
    this.file = file;
  }

  boolean isEmpty() {
    return owners.isEmpty()
        && leases.isEmpty()
        && lostLeases.isEmpty()
        && brokenDescriptors.isEmpty();
  }

  boolean reliesOnWhatIsLost(Call call) {
    LeaseId id =
        call.fop() instanceof Fop.Lease lease ? lease.lease().id() : LeaseId.in(call.xdata());
    return brokenDescriptors.contains(call.fd())
        || lostLeases.keySet().stream().anyMatch(lost -> lost.id().equals(id));
  }

  Owner ownerOf(Fop.Lk lk) {
    Owner owner = owners.computeIfAbsent(lk.lock().owner(), id -> new Owner(id, lk.lock().pid()));
    owner.descriptors.add(lk.fd());
    idle.remove(owner);
    return owner;
  }

  /**
   * After an owner's call: if it holds nothing, it is forgotten once enough others have followed.
   */
  void rest(Owner owner) {
    if (owner.unanswered == 0 && owner.ranges.isEmpty()) {
      idle.add(owner);
    }
    if (idle.size() > IDLE_OWNERS_MAX) {
      Owner oldest = idle.removeFirst();
      owners.remove(oldest.id, oldest);
    }
  }

  List<Bytes> removeOwnersOf(long fd) {
    List<Bytes> ids =
        owners.values().stream()
            .filter(owner -> owner.descriptors.contains(fd))
            .map(owner -> owner.id)
            .toList();
    ids.forEach(owners::remove);
    return ids;
  }

  void release(long fd) {
    brokenDescriptors.remove(fd);
    for (Owner owner : owners.values()) {
      owner.ranges.release(fd);
      owner.descriptors.remove(fd);
    }
    owners.values().removeIf(owner -> owner.descriptors.isEmpty());
  }

  Lost lose(Owner owner) {
    owners.remove(owner.id);
    brokenDescriptors.addAll(owner.descriptors);
    return new Lost.Locks(file, owner.id);
  }

  Lost lose(Grant grant) {
    lostLeases.put(grant, Objects.requireNonNull(leases.remove(grant)));
    return new Lost.Lease(file, grant.type(), grant.id());
  }

  List<Lost> loseAll() {
    leases.values().removeIf(count -> count == 0);
    owners.values().removeIf(owner -> owner.ranges.isEmpty());
    return Stream.concat(
            List.copyOf(owners.values()).stream().map(this::lose),
            List.copyOf(leases.keySet()).stream().map(this::lose))
        .toList();
  }
}
