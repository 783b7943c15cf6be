package io.mortar.benchmarks;

import io.mortar.agent.lease.LeasesLayer;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.volfile.Translator;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** The lease layer over a disk that answers at once, with a lease on each of a million files. */
final class LeasedBrick {
  static final int FILES = 1_000_000;

  private static final Reply REGULAR_FILE =
      Reply.of(
          new Body.Attributes(
              new Iatt(
                  Gfid.NONE,
                  Iatt.REGULAR,
                  1,
                  0,
                  0,
                  0,
                  0,
                  0,
                  0,
                  0,
                  Instant.EPOCH,
                  Instant.EPOCH,
                  Instant.EPOCH)));

  final BenchmarkBrick brick = new BenchmarkBrick();
  final LeasesLayer layer = new LeasesLayer((_, done) -> done.accept(REGULAR_FILE), brick);
  final Session holder = brick.connect("holder");

  LeasedBrick() {
    layer.configure(new Translator("leases", "features/leases", Map.of("leases", "on"), List.of()));
    for (int i = 0; i < FILES; i++) {
      var spec = new LeaseSpec(LeaseSpec.Command.SET, LeaseType.SHARED, leaseId(i), 0);
      layer.handle(
          new Call(holder, Credential.ROOT, new Fop.Lease(file(i), spec), Dict.EMPTY, null),
          reply -> reply.expect(Body.Leased.class));
    }
  }

  /** As scattered as real gfids. Those from {@link #FILES} on have no lease. */
  static Gfid file(int number) {
    var bits = new SplittableRandom(number);
    return new Gfid(bits.nextLong(), bits.nextLong());
  }

  static LeaseId leaseId(int number) {
    return new LeaseId(1, number);
  }
}
