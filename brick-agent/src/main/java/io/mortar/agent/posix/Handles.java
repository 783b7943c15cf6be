package io.mortar.agent.posix;

import io.mortar.agent.sys.DirectoryReader;
import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The brick's {@code .glusterfs} directory, which finds a file by its gfid. */
final class Handles implements AutoCloseable {
  /** The directories beside the handles. Each holds files named by gfid. */
  enum Area {
    /** Files that were unlinked while open. */
    UNLINK,
    /** Files being made, under random names. */
    DRAFTS,
    /** Files on their way in from another brick. */
    STAGING,
    /** Link files that are taking the place of files that moved away. */
    OUTGOING,
    /** Directories with the names that files have no xattr space for. */
    NAMES;

    String directory() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private static final int PRIVATE = 0700;
  private static final String UP = "../../";
  private static final int FAN_OUT_CHARACTERS = "ab/cd/".length();

  private final Fd top;

  Handles(Fd brickRoot) {
    Place place = brickRoot.at(Names.HIDDEN);
    place.makeDirectory(PRIVATE);
    top = place.openDirectory();
  }

  /** Makes what is missing, and deletes the drafts that a crash left. */
  void prepare() {
    for (Area area : Area.values()) {
      top.at(area.directory()).makeDirectory(PRIVATE);
      try (Fd directory = open(area)) {
        // What is made here must not inherit the ACL of the brick's root.
        if (directory.xattrs().get(Keys.DEFAULT_ACL) != null) {
          directory.xattrs().remove(Keys.DEFAULT_ACL);
        }
      }
    }
    list(Area.DRAFTS).forEach(draft -> discard(in(Area.DRAFTS, draft)));
    if (of(Gfid.ROOT).stat() == null) {
      make(Gfid.ROOT, handle -> handle.makeSymlink(Bytes.latin1("../../..")));
    }
  }

  Place of(Gfid file) {
    String text = file.toString();
    return top.at(fanOut(text) + text);
  }

  Place in(Area area, Gfid file) {
    return top.at(area.directory() + "/" + file);
  }

  Place inIndices(String path) {
    return top.at("indices/" + path);
  }

  Place newDraft() {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    return in(Area.DRAFTS, new Gfid(random.nextLong(), random.nextLong()));
  }

  static void discard(Place draft) {
    Stat stat = draft.stat();
    if (stat != null) {
      draft.remove(stat.isDirectory());
    }
  }

  List<Gfid> list(Area area) {
    try (Fd directory = open(area)) {
      return DirectoryReader.names(directory).stream()
          .map(name -> Gfid.tryParse(name.latin1()))
          .filter(Objects::nonNull)
          .toList();
    }
  }

  /** Runs what puts a handle in its place; the directories for it are made on first use. */
  void make(Gfid file, Consumer<Place> maker) {
    Place handle = of(file);
    try {
      maker.accept(handle);
    } catch (FopException e) {
      if (e.errno() != Errno.ENOENT) {
        throw e;
      }
      directoriesOf(file).forEach(directory -> directory.makeDirectory(PRIVATE));
      maker.accept(handle);
    }
  }

  /** Gives a file or directory its handle, in place of any other. */
  void point(Gfid gfid, StoredFile file, Name name) {
    Place draft = newDraft();
    create(draft, file, name);
    Cleanup.ifFails(() -> draft.remove(false), () -> make(gfid, draft::renameTo));
  }

  /** Makes, at a free place, what the handle of this file or directory has to be. */
  static void create(Place place, StoredFile file, Name name) {
    if (file.isDirectory()) {
      place.makeSymlink(
          Bytes.latin1(UP + fanOut(name.parent().toString()) + Names.encode(name).latin1()));
    } else {
      place.makeLink(file.fd());
    }
  }

  /** Makes a place that may be taken a name of a file, at one stroke. */
  void linkOver(Place place, StoredFile file) {
    Place draft = newDraft();
    draft.makeLink(file.fd());
    try {
      draft.renameTo(place);
    } finally {
      // A rename between two names of one file leaves both.
      draft.remove(false);
    }
  }

  /** Where a directory's handle says it is; null if the handle is missing or not a directory's. */
  @Nullable Name directoryName(Gfid directory) {
    Place handle = of(directory);
    Stat stat = handle.stat();
    if (stat == null || stat.type() != Iatt.SYMLINK || stat.links() != 1) {
      return null;
    }
    String target = handle.readSymlink().latin1();
    int start = UP.length() + FAN_OUT_CHARACTERS;
    return target.startsWith(UP) && target.length() > start
        ? Names.decode(target.substring(start))
        : null;
  }

  void sync(Area area) {
    try (Fd directory = open(area)) {
      directory.sync(false);
    }
  }

  /** Makes the presence or absence of a handle durable. */
  void sync(Gfid file) {
    for (Place place : directoriesOf(file)) {
      if (place.stat() != null) {
        try (Fd directory = place.openDirectory()) {
          directory.sync(false);
        }
      }
    }
  }

  void syncFileSystem() {
    top.syncFileSystem();
  }

  @Override
  public void close() {
    top.close();
  }

  private Fd open(Area area) {
    return top.at(area.directory()).openDirectory();
  }

  private List<Place> directoriesOf(Gfid file) {
    String path = fanOut(file.toString());
    return List.of(top.at(path.substring(0, 2)), top.at(path.substring(0, 5)));
  }

  private static String fanOut(String gfid) {
    return gfid.substring(0, 2) + "/" + gfid.substring(2, 4) + "/";
  }
}
