package io.mortar.agent.control;

import io.mortar.agent.brick.Brick;
import io.mortar.agent.disk.FilePaths;
import io.mortar.agent.index.Index;
import io.mortar.agent.node.Node;
import io.mortar.agent.posix.RootBlame;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** What a brick holds against its replicas, for the commands that change who those are. */
final class Blames {
  private static final int ROWS_MAX = 10_000;

  private Blames() {}

  static AgentRequest.Count record(Node node, AgentRequest.Blame order) {
    Runnable write = () -> RootBlame.record(order.volumeId(), order.path(), order.subvolumes());
    node.brickAt(order.path())
        .ifPresentOrElse(brick -> brick.index().change(Gfid.ROOT, write), write);
    node.brickAt(order.path()).ifPresent(brick -> brick.index().extendBlame(order.subvolumes()));
    return new AgentRequest.Count(order.subvolumes().size());
  }

  static AgentRequest.Blames list(Brick brick, List<String> accused) {
    List<AgentRequest.Blamed> rows = new ArrayList<>();
    for (Gfid file : brick.index().files(Index.Kind.PENDING)) {
      try {
        accused.forEach(subvolume -> blame(brick, file, subvolume).ifPresent(rows::add));
      } catch (FopException e) {
        if (e.errno() != Errno.ESTALE) {
          throw e;
        }
      }
      if (rows.size() > ROWS_MAX) {
        throw new AgentRefusal(
            "Over "
                + ROWS_MAX
                + " files on the bricks that would stay need heal. Let them heal first.");
      }
    }
    return new AgentRequest.Blames(rows);
  }

  private static Optional<AgentRequest.Blamed> blame(Brick brick, Gfid file, String subvolume) {
    Counters missed = Counters.decode(brick.inspector().xattr(file, Changelog.PREFIX + subvolume));
    if (missed.isZero()) {
      return Optional.empty();
    }
    boolean subtree = missed.data() != 0 && brick.inspector().attributes(file).isDirectory();
    String path = FilePaths.of(brick.parts().disk(), file);
    return Optional.of(new AgentRequest.Blamed(file, path, subvolume, subtree));
  }
}
