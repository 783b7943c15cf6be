package io.mortar.agent.catchup;

import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.server.Owners;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.SharedState;
import io.mortar.agent.stack.StateRecord;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.Holder;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The locks, leases and descriptors of all layers of this brick, by client and file. */
record Holdings(BrickParts parts) {
  private static final int RECORDS_MAX = 100_000;

  static boolean isConnected(@Nullable Client client) {
    return client != null && client.sessions().stream().anyMatch(session -> !session.isRelayed());
  }

  @Nullable Client find(String uuid) {
    return parts.brick().clients().find(uuid);
  }

  List<Holder> clients() {
    return parts.brick().clients().users().map(Client::holder).toList();
  }

  Stream<Gfid> filesOf(String uuid) {
    Client client = find(uuid);
    if (client == null) {
      return Stream.empty();
    }
    return Stream.concat(
        parts.brick().descriptors().of(client).stream()
            .filter(open -> !open.directory())
            .map(Descriptor::file),
        layers().flatMap(layer -> layer.filesOf(client)));
  }

  boolean hasMovedAway(Gfid file) {
    return parts.migration().forwarding().target(file) != null;
  }

  boolean isFrozen(Gfid file) {
    return parts.migration().metaLocks().isLocked(file);
  }

  View view(String uuid, Gfid file, View.Trust trust) {
    Client client = find(uuid);
    if (client == null) {
      return new View(trust, 0, false, List.of());
    }
    List<StateRecord> held =
        layers()
            .flatMap(
                layer ->
                    layer.heldBy(file, client).stream()
                        .map(record -> new StateRecord(layer.tag().code(), record)))
            .toList();
    if (held.size() > RECORDS_MAX || hasMovedAway(file) || isFrozen(file)) {
      return new View(View.Trust.WITHHELD, 0, false, List.of());
    }
    int open = (int) descriptors(client, file).filter(owners()::isOwned).count();
    return new View(trust, open, layers().anyMatch(layer -> layer.isInFlux(file, client)), held);
  }

  /** A client that is not known here is held as one that is away, for the grace time. */
  void hold(Holder holder, Gfid file, List<StateRecord> held) {
    if (parts.sessions().isFenced(holder.client())) {
      return;
    }
    boolean known = find(holder.client()) != null;
    Client client = parts.brick().clients().of(holder);
    if (!known) {
      parts.sessions().adopt(List.of(client), List.of(), parts.volume().self());
    }
    layers()
        .forEach(
            layer ->
                layer.hold(
                    file,
                    client,
                    held.stream()
                        .filter(record -> record.tag() == layer.tag().code())
                        .map(StateRecord::content)
                        .toList()));
  }

  /** Lets go of descriptors that were kept for a client which has closed them since. */
  void releaseUnclaimed(String uuid, Gfid file) {
    Client client = find(uuid);
    if (client != null) {
      descriptors(client, file)
          .filter(open -> !owners().isOwned(open))
          .toList()
          .forEach(owners()::releaseUnclaimed);
    }
  }

  boolean anchor(String uuid, Gfid file) {
    Client client = find(uuid);
    return client == null || layers().allMatch(layer -> layer.anchor(file, client));
  }

  private Owners owners() {
    return parts.sessions().owners();
  }

  private Stream<Descriptor> descriptors(Client client, Gfid file) {
    return parts.brick().descriptors().on(file).stream()
        .filter(open -> open.client() == client && !open.directory());
  }

  private Stream<SharedState> layers() {
    return parts.stack().keepers().stream()
        .filter(SharedState.class::isInstance)
        .map(SharedState.class::cast);
  }
}
