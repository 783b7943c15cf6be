package io.mortar.agent.brick;

import io.mortar.agent.access.AccessControlLayer;
import io.mortar.agent.arbiter.ArbiterLayer;
import io.mortar.agent.catchup.CatchUpLayer;
import io.mortar.agent.export.ReadOnlyLayer;
import io.mortar.agent.export.SquashLayer;
import io.mortar.agent.export.SubdirectoryLayer;
import io.mortar.agent.index.IndexLayer;
import io.mortar.agent.lease.LeasesLayer;
import io.mortar.agent.lock.LocksLayer;
import io.mortar.agent.migration.Forwarding;
import io.mortar.agent.migration.MigrationLayer;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.Peer;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.agent.posix.PosixLayer;
import io.mortar.agent.resolve.ResolveLayer;
import io.mortar.agent.server.ServerLayer;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.threads.IoThreadsLayer;
import io.mortar.agent.upcall.UpcallLayer;
import io.mortar.protocol.volfile.Translator;
import java.util.List;
import java.util.function.Supplier;

/** The translator types that a brick's volfile may name above {@code storage/posix}. */
record LayerCatalog(
    BrickParts parts, PosixLayer posix, PeerDialer dialer, Supplier<List<Peer>> set) {
  Layer create(Translator translator, Handler below) {
    BrickContext brick = parts.brick();
    return switch (translator.type()) {
      case "features/arbiter" -> new ArbiterLayer(below);
      case "features/index" -> new IndexLayer(below, posix);
      case "features/access-control" -> new AccessControlLayer(below, posix);
      case "performance/io-threads" -> new IoThreadsLayer(below, parts.threads());
      case "features/locks" -> new LocksLayer(below, brick);
      case "features/leases" -> new LeasesLayer(below, brick);
      case "features/upcall" -> new UpcallLayer(below, brick);
      case "features/migration" ->
          new MigrationLayer(below, brick, parts.stack(), parts.sessions(), dialer, parts.volume());
      case "features/resolve" -> new ResolveLayer(below);
      case "features/squash" -> new SquashLayer(below, brick.descriptors());
      case "features/read-only" -> new ReadOnlyLayer(below, brick.descriptors());
      case "features/subdirectory" -> {
        Forwarding forwarding = parts.migration().forwarding();
        yield new SubdirectoryLayer(below, brick, file -> forwarding.target(file) != null);
      }
      case CatchUpLayer.TYPE -> new CatchUpLayer(below, parts, dialer, set);
      case "protocol/server" -> new ServerLayer(below, brick, parts.sessions());
      default ->
          throw new IllegalArgumentException(
              "This agent has no translator "
                  + translator.type()
                  + ". Upgrade it to the daemon's version.");
    };
  }
}
