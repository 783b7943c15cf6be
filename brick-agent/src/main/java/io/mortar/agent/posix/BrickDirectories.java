package io.mortar.agent.posix;

import static io.mortar.agent.posix.BrickRoot.refusal;
import static java.util.Objects.requireNonNull;

import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Marks directories as bricks. A claim deletes nothing, so it can always be undone. */
public final class BrickDirectories {
  private static final int PERMISSIONS = 0755;
  private static final int PATH_BYTES_MAX = 1024;

  private BrickDirectories() {}

  private record Plan(Path path, ClaimNote note) {}

  /**
   * Checks directories and marks them for a volume: all or none.
   *
   * @param force create missing parents, and take a former brick that holds no files
   * @param presentVolumes the volumes whose bricks not even {@code force} takes
   * @return their real paths, in order
   * @throws AgentRefusal with the cause and the fix
   */
  public static List<String> claim(
      UUID volumeId, List<String> paths, boolean force, Set<UUID> presentVolumes) {
    return claim(volumeId, paths, force, presentVolumes, Privilege.ofThisProcess());
  }

  static synchronized List<String> claim(
      UUID volumeId,
      List<String> paths,
      boolean force,
      Set<UUID> presentVolumes,
      Privilege privilege) {
    List<Plan> plans = new ArrayList<>();
    for (String path : paths) {
      Plan plan = explained(path, () -> plan(parse(path), force, presentVolumes, privilege));
      plans.forEach(earlier -> checkApart(earlier.path(), plan.path()));
      plans.add(plan);
    }
    List<Plan> begun = new ArrayList<>();
    Cleanup.ifFails(
        () -> undo(begun, privilege),
        () -> {
          for (Plan plan : plans) {
            begun.add(plan);
            explained(plan.path().toString(), () -> mark(plan, volumeId, privilege));
          }
        });
    return plans.stream().map(plan -> plan.path().toString()).toList();
  }

  /**
   * Claims a brick's directory again, unless it is still the brick and {@code force} accepts that.
   */
  public static synchronized void reclaim(UUID volumeId, String text, boolean force) {
    Privilege privilege = Privilege.ofThisProcess();
    Path path = parse(text);
    if (Files.isDirectory(path)) {
      try (StoredFile directory = BrickRoot.openDirectory(BrickRoot.realPath(path), privilege)) {
        if (BrickRoot.volumeOf(directory.fd(), privilege).equals(Gfid.of(volumeId))) {
          if (force) {
            return;
          }
          throw refusal(
              "%s is still the old brick. Mount an empty disk there, or add force to keep what it"
                  + " has.",
              path);
        }
      }
    }
    claim(volumeId, List.of(text), false, Set.of(), privilege);
  }

  /**
   * Undoes a claim. It leaves alone what is not this volume's, and a brick that has been started.
   */
  public static void unclaim(UUID volumeId, List<String> paths) {
    unclaim(volumeId, paths, Privilege.ofThisProcess());
  }

  static synchronized void unclaim(UUID volumeId, List<String> paths, Privilege privilege) {
    List<Plan> plans = new ArrayList<>();
    for (String text : paths) {
      Path path = parse(text);
      if (Files.isDirectory(path)) {
        Path real = BrickRoot.realPath(path);
        try (StoredFile directory = BrickRoot.openDirectory(real, privilege)) {
          ClaimNote note = ClaimNote.of(directory);
          if (note != null
              && BrickRoot.volumeOf(directory.fd(), privilege).equals(Gfid.of(volumeId))) {
            plans.add(new Plan(real, note));
          }
        }
      }
    }
    undo(plans, privilege);
  }

  private static Path parse(String text) {
    if (!text.startsWith("/")) {
      throw refusal(
          "The brick path %s is not absolute. Give it from the root, as /data/brick.", text);
    }
    if (Bytes.utf8(text).length() > PATH_BYTES_MAX) {
      throw refusal("A brick path is longer than %s bytes. Choose a shorter one.", PATH_BYTES_MAX);
    }
    try {
      return Path.of(text);
    } catch (InvalidPathException _) {
      throw refusal(
          "The brick path %s has a character that the agent cannot use. Choose another.", text);
    }
  }

  private static Plan plan(
      Path given, boolean force, Set<UUID> presentVolumes, Privilege privilege) {
    Path existing = given;
    while (!Files.exists(existing, LinkOption.NOFOLLOW_LINKS)) {
      existing = requireNonNull(existing.getParent());
    }
    if (!Files.isDirectory(existing)) {
      throw refusal("%s is not a directory. Choose another path for the brick.", existing);
    }
    Path base = BrickRoot.realPath(existing);
    Path path = base;
    for (int level = existing.getNameCount(); level < given.getNameCount(); level++) {
      path = path.resolve(given.getName(level));
    }
    if (!path.equals(path.normalize())) {
      throw refusal(
          "The brick path %s has . or .. after a missing directory. Spell it out.", given);
    }
    int missing = path.getNameCount() - base.getNameCount();
    checkNotInsideBrick(path, missing == 0 ? base.getParent() : base);
    if (missing > 1 && !force) {
      throw refusal(
          "The parent directory of %s is missing. Mount or create it, or add force.", path);
    }
    return new Plan(
        path,
        new ClaimNote(
            missing,
            missing > 0 ? Gfid.NONE : checkExisting(path, force, presentVolumes, privilege)));
  }

  private static void checkNotInsideBrick(Path path, @Nullable Path nearest) {
    for (Path above = nearest; above != null; above = above.getParent()) {
      if (isBrick(above)) {
        throw refusal("%s is inside the brick %s. Choose a directory outside it.", path, above);
      }
    }
  }

  /** Returns the volume that it was a brick of, or {@link Gfid#NONE}. */
  private static Gfid checkExisting(
      Path path, boolean force, Set<UUID> presentVolumes, Privilege privilege) {
    try (StoredFile directory = BrickRoot.openDirectory(path, privilege)) {
      Fd fd = directory.fd();
      if (!BrickRoot.isBrick(fd)) {
        checkEmpty(path, fd);
        return Gfid.NONE;
      }
      Gfid volume = BrickRoot.volumeOf(fd, privilege);
      if (volume.isNone() || presentVolumes.contains(new UUID(volume.high(), volume.low()))) {
        throw refusal(
            "%s is already a brick. Choose another directory, or delete this one if no volume uses"
                + " it.",
            path);
      }
      if (!BrickRoot.holdsNoFiles(fd, privilege)) {
        throw refusal(
            "%s is already a brick, of a former volume, and holds files. Choose another directory,"
                + " or delete this one.",
            path);
      }
      if (!force) {
        throw refusal(
            "%s is already a brick, of a former volume. Add force to use it again.", path);
      }
      return volume;
    }
  }

  private static void checkEmpty(Path path, Fd directory) {
    if (BrickRoot.contents(directory).isEmpty()) {
      return;
    }
    Path brick = brickBelow(path);
    throw brick == null
        ? refusal("%s is not empty. Choose an empty or a new directory.", path)
        : refusal("%s contains the brick %s. Choose a directory beside it.", path, brick);
  }

  /** It only improves a message, so it does not look far. */
  private static @Nullable Path brickBelow(Path path) {
    try (Stream<Path> below = Files.walk(path, 3)) {
      return below
          .limit(1000)
          .filter(each -> Files.isDirectory(each, LinkOption.NOFOLLOW_LINKS) && isBrick(each))
          .findFirst()
          .orElse(null);
    } catch (IOException | UncheckedIOException _) {
      return null;
    }
  }

  private static boolean isBrick(Path directory) {
    if (!Files.isReadable(directory)) {
      return false;
    }
    try (Fd fd = Place.of(directory).openDirectory()) {
      return BrickRoot.isBrick(fd);
    }
  }

  private static void checkApart(Path one, Path other) {
    if (one.equals(other)) {
      throw refusal("The brick %s is given twice. Give each directory once.", one);
    }
    if (one.startsWith(other) || other.startsWith(one)) {
      throw refusal(
          "One of the bricks %s and %s is inside the other. Choose separate directories.",
          one, other);
    }
  }

  private static Plan mark(Plan plan, UUID volumeId, Privilege privilege) {
    for (Path created : created(plan).reversed()) {
      if (Place.of(created).makeDirectory(PERMISSIONS)) {
        try (Fd directory = Place.of(created).openDirectory()) {
          directory.chmod(PERMISSIONS);
        }
        try (Fd parent = Place.of(requireNonNull(created.getParent())).openDirectory()) {
          parent.sync(false);
        }
      }
    }
    try (StoredFile directory = BrickRoot.openDirectory(plan.path(), privilege)) {
      RootBlame.erase(directory);
      directory.setXattr(ClaimNote.XATTR, plan.note().encode());
      directory.setXattr(Keys.GFID, Gfid.ROOT.bytes());
      directory.setXattr(Keys.VOLUME_ID, Gfid.of(volumeId).bytes());
      directory.fd().sync(false);
    }
    return plan;
  }

  private static void undo(List<Plan> plans, Privilege privilege) {
    for (Plan plan : plans) {
      if (Files.isDirectory(plan.path())) {
        unmark(plan, privilege);
      }
    }
    // The deepest first, since bricks may share a new parent. One that is not empty stays.
    plans.stream()
        .flatMap(plan -> created(plan).stream())
        .sorted(Comparator.comparingInt(Path::getNameCount).reversed())
        .forEach(created -> created.toFile().delete());
  }

  private static void unmark(Plan plan, Privilege privilege) {
    try (StoredFile directory = BrickRoot.openDirectory(plan.path(), privilege)) {
      if (ClaimNote.of(directory) == null) {
        return;
      }
      RootBlame.erase(directory);
      Gfid former = plan.note().formerVolume();
      if (former.isNone()) {
        directory.removeXattr(Keys.VOLUME_ID);
        directory.removeXattr(Keys.GFID);
      } else {
        directory.setXattr(Keys.VOLUME_ID, former.bytes());
      }
      directory.removeXattr(ClaimNote.XATTR);
      directory.fd().sync(false);
    }
  }

  /** From the brick's directory upwards. */
  private static List<Path> created(Plan plan) {
    List<Path> created = new ArrayList<>();
    for (Path at = plan.path();
        at != null && created.size() < plan.note().createdLevels();
        at = at.getParent()) {
      created.add(at);
    }
    return created;
  }

  private static Plan explained(String path, Supplier<Plan> step) {
    try {
      return step.get();
    } catch (FopException e) {
      throw e.errno() == Errno.EOPNOTSUPP
          ? refusal(
              "The file system of %s has no extended attributes. Use one that has, such as XFS or"
                  + " ext4.",
              path)
          : refusal(
              "Cannot make a brick of %s: %s. Choose a directory that the agent can write to.",
              path, Errno.describe(e.errno()));
    }
  }
}
