package io.mortar.agent.posix;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;

/** The blame on a brick's root from which the heal of an empty replica spreads. */
public final class RootBlame {
  /** On a directory, the data counter asks for all names to be compared. */
  private static final Counters EVERYTHING = new Counters(1, 1, 1);

  private RootBlame() {}

  /** The brick need not have started. If it runs, the caller keeps xattrops on the root away. */
  public static void record(UUID volume, String path, List<String> subvolumes) {
    Privilege privilege = Privilege.ofThisProcess();
    try (StoredFile root = BrickRoot.openDirectory(Path.of(path), privilege)) {
      if (!BrickRoot.volumeOf(root.fd(), privilege).equals(Gfid.of(volume))) {
        throw BrickRoot.refusal(
            "%s is not a brick of the volume. Mount the brick's disk there.", path);
      }
      for (String subvolume : subvolumes) {
        String key = Changelog.PREFIX + subvolume;
        root.setXattr(key, Counters.decode(root.xattr(key)).plus(EVERYTHING).encode());
      }
      root.fd().sync(false);
    } catch (FopException e) {
      throw BrickRoot.refusal(
          "Cannot write to the brick %s: %s. Check its disk.", path, Errno.describe(e.errno()));
    }
  }

  /** For a directory that holds no files. */
  static void erase(StoredFile root) {
    root.xattrNames().stream()
        .filter(name -> name.startsWith(Changelog.PREFIX))
        .forEach(root::removeXattr);
  }
}
