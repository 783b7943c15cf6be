package io.mortar.agent.posix;

import io.mortar.agent.sys.DirectoryReader;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.nio.file.Path;
import java.util.UUID;

/** Looks at a brick that GlusterFS made, and changes nothing. */
public final class ForeignBricks {
  private static final String SHARDS = ".shard";

  private ForeignBricks() {}

  /** Returns its real path, or throws an {@link AgentRefusal} if Mortar cannot serve it. */
  public static String check(UUID volumeId, String text) {
    Path path = Path.of(text);
    Privilege privilege = Privilege.ofThisProcess();
    try (StoredFile root = BrickRoot.openChecked(path, volumeId, privilege)) {
      Place shards = root.fd().at(SHARDS);
      Stat stat = shards.stat();
      if (stat != null && stat.isDirectory() && holdsPieces(shards)) {
        throw BrickRoot.refusal(
            "The brick %s holds pieces of sharded files. Copy the data to a new volume through a"
                + " GlusterFS mount.",
            path);
      }
      return BrickRoot.realPath(path).toString();
    } catch (FopException e) {
      throw BrickRoot.refusal(
          "Cannot read the brick %s: %s. Check its disk, and run the agent as root.",
          path, Errno.describe(e.errno()));
    }
  }

  private static boolean holdsPieces(Place shards) {
    try (Fd directory = shards.openDirectory()) {
      return DirectoryReader.names(directory).stream()
          .anyMatch(name -> !name.latin1().startsWith("."));
    }
  }
}
