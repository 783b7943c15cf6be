package io.mortar.agent.posix;

import io.mortar.agent.sys.DirectoryReader;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/** A brick's top directory, and the mark that says whose it is. */
final class BrickRoot {
  static final Bytes LOST_AND_FOUND = Bytes.latin1("lost+found");

  private static final int DEPTH_MAX = 512;

  private BrickRoot() {}

  /** Opens it if it is this volume's, and on its first start clears what a former volume left. */
  static StoredFile open(Path path, UUID volume, Privilege privilege) {
    StoredFile root = openChecked(path, volume, privilege);
    Cleanup.ifFails(
        root::close,
        () -> {
          ClaimNote note = ClaimNote.of(root);
          if (note != null) {
            if (!note.formerVolume().isNone()) {
              clear(root, path, privilege);
            }
            root.removeXattr(ClaimNote.XATTR);
          }
          if (!root.storedGfid().equals(Gfid.ROOT)) {
            root.setXattr(Keys.GFID, Gfid.ROOT.bytes());
          }
        });
    return root;
  }

  /** Opens it if it is this volume's, and changes nothing. */
  static StoredFile openChecked(Path path, UUID volume, Privilege privilege) {
    if (!Files.isDirectory(path)) {
      throw refusal(
          "The brick directory %s is missing. Mount its disk, or restore the directory.", path);
    }
    StoredFile root = openDirectory(realPath(path), privilege);
    Cleanup.ifFails(root::close, () -> checkVolume(root, path, volume, privilege));
    return root;
  }

  static StoredFile openDirectory(Path real, Privilege privilege) {
    Place place = Place.of(real);
    Stat stat = place.stat();
    if (stat == null || !stat.isDirectory()) {
      throw new FopException(stat == null ? Errno.ENOENT : Errno.ENOTDIR);
    }
    return StoredFile.open(place, stat, privilege);
  }

  /** The volume that a directory was marked for with that privilege, or {@link Gfid#NONE}. */
  static Gfid volumeOf(Fd directory, Privilege privilege) {
    Bytes id = directory.xattrs().get(privilege.storedName(Keys.VOLUME_ID));
    return id == null || id.length() != 16 ? Gfid.NONE : Gfid.of(id);
  }

  /**
   * Whether it is marked with either privilege; without root, only the hidden directory shows
   * root's.
   */
  static boolean isBrick(Fd directory) {
    return Stream.of(Privilege.values())
            .anyMatch(privilege -> !volumeOf(directory, privilege).isNone())
        || directory.at(Names.HIDDEN).stat() != null;
  }

  /** Whether a former brick has nothing but directories and link files, and no brick inside. */
  static boolean holdsNoFiles(Fd root, Privilege privilege) {
    return contents(root).stream().allMatch(name -> isHollow(root.at(name), privilege, 0));
  }

  /** The names in a brick's top directory that are a user's. */
  static List<Bytes> contents(Fd root) {
    return DirectoryReader.names(root).stream()
        .filter(name -> !name.equals(Names.HIDDEN) && !name.equals(LOST_AND_FOUND))
        .toList();
  }

  static Path realPath(Path path) {
    try {
      return path.toRealPath();
    } catch (IOException _) {
      throw refusal("Cannot reach %s. Check its permissions, and any symlink on the way.", path);
    }
  }

  /** Paths and other arguments are made safe to print. */
  static AgentRefusal refusal(String template, Object... arguments) {
    return new AgentRefusal(
        template.formatted(
            Stream.of(arguments).map(argument -> Bytes.utf8(argument.toString())).toArray()));
  }

  private static void checkVolume(StoredFile root, Path path, UUID volume, Privilege privilege) {
    Gfid found = volumeOf(root.fd(), privilege);
    if (found.equals(Gfid.of(volume))) {
      return;
    }
    if (!found.isNone()) {
      throw refusal(
          "The brick %s belongs to volume %s, not %s. Mount the right disk there.",
          path, found, volume);
    }
    if (privilege == Privilege.ROOT && !volumeOf(root.fd(), Privilege.USER).isNone()) {
      throw refusal(
          "The brick %s was made without root. Run the agent as the user that owns it.", path);
    }
    if (privilege == Privilege.USER && isBrick(root.fd())) {
      throw refusal("The brick %s was made by root. Run the agent as root.", path);
    }
    throw refusal(
        "The directory %s has no volume-id xattr, so it is not the brick. Mount the brick's disk"
            + " there.",
        path);
  }

  private static void clear(StoredFile root, Path path, Privilege privilege) {
    if (!holdsNoFiles(root.fd(), privilege)) {
      throw refusal("Files have appeared in %s since it was claimed. Move them away.", path);
    }
    contents(root.fd()).forEach(name -> delete(root.fd().at(name)));
    delete(root.fd().at(Names.HIDDEN));
    root.xattrNames().stream()
        .filter(name -> name.startsWith("trusted.glusterfs.") && !name.equals(Keys.VOLUME_ID))
        .forEach(root::removeXattr);
  }

  private static boolean isHollow(Place place, Privilege privilege, int depth) {
    Stat stat = place.stat();
    if (stat == null) {
      return true;
    }
    try (StoredFile file = StoredFile.open(place, stat, privilege)) {
      if (!file.isDirectory()) {
        return stat.size() == 0 && file.isLinkFile();
      }
      return depth < DEPTH_MAX
          && !isBrick(file.fd())
          && DirectoryReader.names(file.fd()).stream()
              .allMatch(name -> isHollow(file.fd().at(name), privilege, depth + 1));
    }
  }

  private static void delete(Place place) {
    Stat stat = place.stat();
    if (stat != null && stat.isDirectory()) {
      try (Fd directory = place.openDirectory()) {
        DirectoryReader.names(directory).forEach(name -> delete(directory.at(name)));
      }
    }
    Handles.discard(place);
  }
}
