package io.mortar.agent.lease;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/** A client's leases in the form in which replicas compare and copy them. */
record SharedLeases(BrickContext brick, LeaseState state) {
  List<Bytes> heldBy(Gfid file, Client client) {
    return leases(file, client).map(SharedLeases::encode).sorted().toList();
  }

  boolean isRecalled(Gfid file, Client client) {
    return leases(file, client).anyMatch(lease -> lease.recall != null);
  }

  void hold(Gfid file, Client client, List<Bytes> records) {
    Set<Lease> kept = new HashSet<>();
    for (Bytes record : records) {
      var in = new XdrReader(record);
      var request =
          new LeaseTable.Request(file, client, LeaseId.read(in), LeaseType.of(in.int32()), true);
      int count = in.int32();
      if (state.index.find(file, client, request.id(), request.type()) == null) {
        var key = new LeaseRecord.Key(client, request.id(), request.type());
        var held = new LeaseRecord.Held(key, count, false, brick.nowMillis(), null);
        brick.journal(StateKeeper.Tag.LEASES, file, held::write);
        state.restore(file, held);
      }
      state.commit(state.table.recount(request, count, brick.nowMillis()).effects());
      kept.add(
          Objects.requireNonNull(state.index.find(file, client, request.id(), request.type())));
    }
    state.end(file, lease -> lease.client == client && !kept.contains(lease), _ -> {});
  }

  private Stream<Lease> leases(Gfid file, Client client) {
    return state.index.on(file).stream().filter(lease -> lease.client == client);
  }

  private static Bytes encode(Lease lease) {
    return XdrWriter.encode(
        out -> {
          lease.id.write(out);
          out.int32(lease.type.code()).int32(lease.count);
        });
  }
}
