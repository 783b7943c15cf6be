package io.mortar.e2e;

import io.mortar.client.Volume;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.agent.LeaseInfo;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.api.Holdings;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/** A started volume of a {@link Cluster}, with the bricks that it was created with. */
public record TestVolume(Cluster cluster, String name, List<String> bricks) {
  /** A new Java client, which the caller closes. */
  public Volume connect() throws IOException {
    return cluster.connect(name);
  }

  /** Runs {@code volume COMMAND VOL WORDS}, which must succeed. */
  public String run(String command, String... words) throws IOException {
    return cluster.run(
        Stream.concat(Stream.of("volume", command, name), Stream.of(words)).toArray(String[]::new));
  }

  public List<LockInfo> locks() throws IOException {
    return cluster.json(Holdings.Locks.class, "volume", "lock", name, "list").rows();
  }

  public List<LeaseInfo> leases() throws IOException {
    return cluster.json(Holdings.Leases.class, "volume", "lease", name, "list").rows();
  }

  public List<ClientInfo> clients() throws IOException {
    return cluster.json(Holdings.Clients.class, "volume", "client", name, "list").rows();
  }
}
