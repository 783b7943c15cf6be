package io.mortar.client;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;

/** Makes calls as one user. Its methods throw {@link FopException}. */
record Caller(Layer volume, Credential credential) {
  Body call(Fop fop) {
    return call(fop, Dict.EMPTY, Body.class);
  }

  <B extends Body> B call(Fop fop, Dict xdata, Class<B> answer) {
    return send(fop, xdata).expect(answer);
  }

  Reply send(Fop fop, Dict xdata) {
    return volume.call(new Call(credential, fop, xdata));
  }

  Caller withOwner(Bytes owner) {
    return new Caller(volume, credential.withOwner(owner));
  }

  static Dict claiming(Dict xdata, Claim... claims) {
    return claims.length == 0 ? xdata : xdata.with(Keys.RECLAIM, 1);
  }

  /** False if it conflicts. Stock bricks say so with EPERM. */
  boolean lease(Gfid file, LeaseType type, LeaseId id, Claim... claims) {
    Reply reply =
        send(leaseFop(file, LeaseSpec.Command.SET, type, id), claiming(Dict.EMPTY, claims));
    if (reply.failedWith(Errno.EAGAIN) || reply.failedWith(Errno.EPERM)) {
      return false;
    }
    reply.expect(Body.class);
    return true;
  }

  Body unlease(Gfid file, LeaseType type, LeaseId id) {
    return call(leaseFop(file, LeaseSpec.Command.UNLOCK, type, id));
  }

  private static Fop leaseFop(Gfid file, LeaseSpec.Command command, LeaseType type, LeaseId id) {
    if (id.isNone()) {
      throw new IllegalArgumentException("a lease needs an id that is not all zeros");
    }
    return new Fop.Lease(file, new LeaseSpec(command, type, id, 0));
  }
}
