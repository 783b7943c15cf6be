package io.mortar.agent.node;

import io.mortar.agent.posix.BrickDirectories;
import io.mortar.agent.posix.ForeignBricks;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.DesiredState;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;

/** Checks the directories that are to become bricks, and finds them ports. */
public final class Claims {
  private final NodeStore store;
  private final String host;

  public Claims(NodeStore store, String host) {
    this.store = store;
    this.host = host;
  }

  /** Call it {@link Node#betweenChanges}, or a brick may still be stopping in the directory. */
  public AgentRequest.Claimed claim(AgentRequest.Claim claim) {
    for (NodeStore.Retired retired : store.current().retired()) {
      if (claim.paths().contains(retired.brick().path())) {
        throw new AgentRefusal(
            retired.brick().path()
                + " was removed from a volume, but still serves clients that had files open on it."
                + " Have them use or close those files, or use another directory.");
      }
    }
    List<Integer> ports = freePorts(claim.paths().size(), claim.takenPorts());
    Set<UUID> volumes =
        store.current().desired().volumes().stream()
            .map(DesiredState.Volume::id)
            .collect(Collectors.toSet());
    return new AgentRequest.Claimed(
        BrickDirectories.claim(claim.volumeId(), claim.paths(), claim.force(), volumes), ports);
  }

  public AgentRequest.Claimed inspect(AgentRequest.Inspect request) throws IOException {
    List<String> paths =
        request.paths().stream()
            .map(path -> ForeignBricks.check(request.volumeId(), path))
            .toList();
    GlusterProcesses.checkStopped(Path.of("/proc"), paths);
    return new AgentRequest.Claimed(paths, freePorts(paths.size(), request.takenPorts()));
  }

  private List<Integer> freePorts(int count, List<Integer> given) {
    Set<Integer> taken = new HashSet<>(given);
    store.current().retired().forEach(retired -> taken.add(retired.brick().port()));
    return BrickPorts.pick(host, count, taken);
  }
}
