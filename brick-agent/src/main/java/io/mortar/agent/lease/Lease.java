package io.mortar.agent.lease;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseType;
import org.jspecify.annotations.Nullable;

/** One holder's lease of one type on one file. Only {@link LeaseTable} changes one that it has. */
final class Lease {
  final Gfid file;
  final Client client;
  final LeaseId id;
  final LeaseType type;
  final long grantedMillis;

  /** Grants that were not returned. */
  int count = 1;

  /** It was taken over, and its new holder has not asked for it yet. */
  boolean inherited;

  /** Memory only: whom it was taken over from. */
  @Nullable Client predecessor;

  @Nullable Recall recall;

  /** Memory only: what breakers that could not wait wanted. */
  int refusedAccess;

  Lease(Gfid file, Client client, LeaseId id, LeaseType type, long grantedMillis) {
    this.file = file;
    this.client = client;
    this.id = id;
    this.type = type;
    this.grantedMillis = grantedMillis;
  }

  boolean isHeldBy(Client holder, LeaseId holderId) {
    return client == holder && id.equals(holderId);
  }

  boolean blocks(Call call, int access) {
    return LeaseRules.breaks(access, type) && !client.isGone() && !Access.isBy(call, client, id);
  }

  boolean isRecalledFor(int access) {
    return recall != null && (access & ~recall.access()) == 0;
  }
}
