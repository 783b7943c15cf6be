package io.mortar.client.internal.cache;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.Reply;

/**
 * Above the caches, so that a lease counts only after they saw it come, and before they see it go.
 */
public record GrantLayer(Layer below, Grants grants) implements Layer {
  @Override
  public Reply call(Call call) {
    if (!(call.fop() instanceof Fop.Lease(Gfid file, LeaseSpec lease))
        || lease.command() == LeaseSpec.Command.GET) {
      return below.call(call);
    }
    if (lease.command() == LeaseSpec.Command.UNLOCK) {
      grants.giveBack(file, lease);
      return below.call(call);
    }
    Grant grant = grants.ask(file, lease);
    Reply reply = below.call(call);
    if (reply.ok()) {
      grants.granted(file, grant);
    } else {
      grants.disown(file, grant);
    }
    return reply;
  }
}
