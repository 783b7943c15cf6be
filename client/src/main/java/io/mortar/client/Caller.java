package io.mortar.client;

import static java.util.Objects.requireNonNull;

import io.mortar.client.internal.recovery.Recovery;
import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.time.Instant;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Makes calls as one user and leaseholder. Its methods throw {@link FopException}. */
record Caller(Client client, Credential credential, @Nullable LeaseId leaseId) {
  private static final int ATTEMPTS_MAX = 5;
  private static final int PID = (int) ProcessHandle.current().pid();

  static Caller of(Client client, Identity user) {
    return new Caller(client, Credential.ROOT, null).as(user);
  }

  /**
   * ESTALE means that a name changed hands between its lookup and its use, so it is looked up
   * again.
   */
  static <R> R attempt(String subject, Supplier<R> operation) throws VolumeException {
    for (int attempt = 1; ; attempt++) {
      try {
        return operation.get();
      } catch (FopException e) {
        if (e.errno() != Errno.ESTALE || attempt == ATTEMPTS_MAX) {
          throw new VolumeException(subject, e.errno());
        }
      }
    }
  }

  Body call(Fop fop) {
    return call(fop, Dict.EMPTY, Body.class);
  }

  <B extends Body> B call(Fop fop, Dict xdata, Class<B> answer) {
    return send(fop, xdata).expect(answer);
  }

  Reply send(Fop fop, Dict xdata) {
    return client.call(
        new Call(
            credential,
            fop,
            leaseId == null ? xdata : xdata.with(Keys.LEASE_ID, Wire.of(leaseId).bytes())));
  }

  Caller as(Identity user) {
    return new Caller(
        client,
        new Credential(PID, user.uid(), user.gid(), user.groups(), Bytes.EMPTY, 0, Instant.EPOCH),
        leaseId);
  }

  Caller as(LeaseId holder) {
    return new Caller(client, credential, requireNonNull(holder));
  }

  Caller withOwner(long owner) {
    return new Caller(client, credential.withOwner(Wire.owner(owner)), leaseId);
  }

  static Dict claiming(Claim... claims) {
    return claims.length == 0 ? Dict.EMPTY : Dict.EMPTY.with(Keys.RECLAIM, 1);
  }

  LeaseId requireLeaseId() {
    if (leaseId == null) {
      throw new IllegalStateException(
          "a lease needs an id: use Handle.as(LeaseId), or open with FileOption.Leaseholder");
    }
    return leaseId;
  }

  boolean lease(Gfid file, LeaseType type, Claim... claims) {
    return request(file, type, claiming(claims));
  }

  /** A lease that is always a grant of its own, so that its return ends no other. */
  boolean delegate(Gfid file, LeaseType type, Claim... claims) {
    return request(file, type, claiming(claims).with(Recovery.OWN_GRANT, 1));
  }

  /** False if it conflicts. Stock bricks say so with EPERM. */
  private boolean request(Gfid file, LeaseType type, Dict xdata) {
    client.upcalls.leasing(FileId.of(file));
    Reply reply = send(leaseFop(file, LeaseSpec.Command.SET, type), xdata);
    if (reply.failedWith(Errno.EAGAIN) || reply.failedWith(Errno.EPERM)) {
      return false;
    }
    reply.expect(Body.class);
    return true;
  }

  Body unlease(Gfid file, LeaseType type) {
    return call(leaseFop(file, LeaseSpec.Command.UNLOCK, type));
  }

  private Fop leaseFop(Gfid file, LeaseSpec.Command command, LeaseType type) {
    return new Fop.Lease(file, new LeaseSpec(command, Wire.of(type), Wire.of(requireLeaseId()), 0));
  }
}
