package io.mortar.glusterd.namespace;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.layout.LayoutRule;
import io.mortar.glusterd.layout.Shares;
import io.mortar.glusterd.namespace.Copies.Copy;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.dht.Layout;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Makes directories ready for files to move: present on every brick that stays, with the layout of
 * a rule.
 */
public final class Directories {
  private static final int EVERY_ATTRIBUTE =
      Fop.Setattr.MODE
          | Fop.Setattr.UID
          | Fop.Setattr.GID
          | Fop.Setattr.ATIME
          | Fop.Setattr.MTIME
          | Fop.Setattr.CTIME;

  /**
   * The outcome for one directory.
   *
   * @param layout null if it is gone, or no brick that stays has it
   * @param changed whether it was out of order; one that a client is making or removing is not
   * @param problem why a brick that stays still lacks it, or why it keeps its old layout
   */
  public record Prepared(@Nullable Layout layout, boolean changed, @Nullable String problem) {}

  /** {@code lacking} is false if a client was only in the middle of making or removing it. */
  private record Creation(boolean lacking, @Nullable String problem) {
    static final Creation NEEDLESS = new Creation(false, null);
  }

  private final Bricks bricks;
  private final Shares shares;
  private final LayoutRule rule;
  private final DirectoryMetadata metadata;

  public Directories(Bricks bricks, Shares shares, LayoutRule rule) {
    this.bricks = bricks;
    this.shares = shares;
    this.rule = rule;
    metadata = new DirectoryMetadata(bricks, shares);
  }

  /** The layout that {@link #prepare} would write; empty if the directory is gone. */
  public Optional<Layout> plan(Entry directory) {
    Copies copies = Copies.read(bricks, directory.file());
    return copies.byBrick().isEmpty()
        ? Optional.empty()
        : Optional.of(rule.plan(copies.layout(), shares, directory.file()));
  }

  /**
   * Can be repeated after a crash at any point. Throws {@link FopException} if a brick fails it.
   */
  public Prepared prepare(Entry directory) {
    Copies copies = Copies.read(bricks, directory.file());
    if (copies.byBrick().isEmpty()) {
      return new Prepared(null, false, null);
    }
    Layout layout = copies.layout();
    boolean complete = missing(copies).isEmpty();
    if (complete
        && copies.byBrick().values().stream().allMatch(copy -> copy.range().isPresent())
        && rule.plan(layout, shares, directory.file()).equals(layout)) {
      metadata.rehomeXattrs(directory, copies);
      metadata.carryTimes(directory, copies);
      return new Prepared(layout, false, null);
    }
    Creation creation = complete ? Creation.NEEDLESS : createOn(missing(copies), directory);
    // The bulk of the work, before the lock holds up clients. What fails is tried again under it.
    spreadSubdirectories(directory, complete ? copies : Copies.read(bricks, directory.file()));
    try (var _ = HeldLocks.onLayout(bricks, directory)) {
      return rewrite(directory, creation);
    }
  }

  /** Makes the directory on one brick, which has its parent. True if it was missing there. */
  public boolean provide(Entry directory, Brick brick) {
    Creation creation = createIfAbsent(List.of(brick), directory);
    return creation.lacking() && creation.problem() == null;
  }

  /** Needs the layout's lock, under which no client makes or renames a subdirectory. */
  private Prepared rewrite(Entry directory, Creation creation) {
    Copies copies = Copies.read(bricks, directory.file());
    Shares present = shares.among(copies.subvolumes());
    boolean made = creation.lacking() && creation.problem() == null;
    if (present.weights().isEmpty()) {
      return new Prepared(null, made, creation.problem());
    }
    Layout layout = copies.layout();
    Layout planned = rule.plan(layout, present, directory.file());
    String obstacle = spreadSubdirectories(directory, copies);
    if (obstacle != null) {
      return new Prepared(layout.isWhole() ? layout : null, false, obstacle);
    }
    metadata.completeNewCopies(copies);
    metadata.rehomeXattrs(directory, copies);
    metadata.carryTimes(directory, copies);
    writeLayout(directory, copies, planned);
    // A mkdir writes its layout last, so one with holes may only be very new.
    return new Prepared(
        planned, made || (layout.isWhole() && !planned.equals(layout)), creation.problem());
  }

  /**
   * A stock client lists a subdirectory only from the brick that its name hashes to, so each must
   * be on every brick that is to get a range. Returns why one is not.
   */
  private @Nullable String spreadSubdirectories(Entry directory, Copies copies) {
    Shares present = shares.among(copies.subvolumes());
    if (present.weights().isEmpty()
        || copies.byBrick().values().stream().allMatch(Copy::isLeaf)
        || rule.plan(copies.layout(), present, directory.file()).equals(copies.layout())) {
      return null;
    }
    List<Brick> holders = List.copyOf(copies.byBrick().keySet());
    List<Brick> heirs = holders.stream().filter(this::stays).toList();
    return Subdirectories.visit(
        bricks, holders, directory, child -> createIfAbsent(heirs, child).problem());
  }

  private boolean stays(Brick brick) {
    return shares.includes(bricks.volume().subvolume(brick));
  }

  private List<Brick> missing(Copies copies) {
    return bricks.all().stream()
        .filter(brick -> stays(brick) && !copies.byBrick().containsKey(brick))
        .toList();
  }

  private Creation createIfAbsent(List<Brick> some, Entry directory) {
    return bricks
            .callEach(bricks.replicasOf(some), _ -> new Fop.Discover(directory.file()), Dict.EMPTY)
            .values()
            .stream()
            .allMatch(Reply::ok)
        ? Creation.NEEDLESS
        : createOn(some, directory);
  }

  /**
   * The new copies have no range, so clients go on by the layout that they know. Does nothing if
   * the directory has been renamed; a later pass meets it under its new name.
   */
  private Creation createOn(List<Brick> some, Entry directory) {
    try (var _ = HeldLocks.onName(bricks, directory)) {
      Copies copies = Copies.read(bricks, directory.file());
      List<Brick> lacking =
          some.stream().filter(brick -> !copies.byBrick().containsKey(brick)).toList();
      if (copies.byBrick().isEmpty() || lacking.isEmpty()) {
        return Creation.NEEDLESS;
      }
      String problem = null;
      if (isStillCalledThat(directory, copies.model().brick())) {
        for (Brick brick : lacking) {
          try {
            create(brick, directory, copies.model());
          } catch (FopException e) {
            problem = e.getMessage();
          }
        }
        // A new copy inherits its parent's default ACL, which the others may not have.
        metadata.completeNewCopies(Copies.read(bricks, directory.file()));
      }
      return new Creation(true, problem);
    }
  }

  private boolean isStillCalledThat(Entry directory, Brick brick) {
    return bricks.call(brick, new Fop.Lookup(directory.name(), Gfid.NONE)).body()
            instanceof Body.Found found
        && found.file().gfid().equals(directory.file());
  }

  private void create(Brick brick, Entry directory, Copy model) {
    Dict xdata =
        Dict.wrap(model.usersXattrs()).with(Keys.GFID_REQUEST, new Value.Uuid(directory.file()));
    Reply reply =
        SetFops.mkdir(
            bricks, brick, new Fop.Mkdir(directory.name(), model.attributes().mode(), 0), xdata);
    Body.Changed parent =
        Bricks.checked(brick, "create the directory", reply).expect(Body.Entry.class).parent();
    SetFops.change(
        bricks,
        brick,
        new Fop.Setattr(directory.file(), Fop.NO_FD, model.attributes(), EVERY_ATTRIBUTE));
    if (!parent.after().mtime().equals(parent.before().mtime())) {
      SetFops.change(
          bricks,
          brick,
          new Fop.Setattr(
              directory.parent(),
              Fop.NO_FD,
              parent.before(),
              Fop.Setattr.MTIME | Fop.Setattr.CTIME));
    }
  }

  /** Uncommitted, so that a client looks on every brick for a name that has not moved yet. */
  private void writeLayout(Entry directory, Copies copies, Layout layout) {
    Function<Brick, Fop.OnFile> write =
        brick -> {
          HashRange range =
              layout
                  .ranges()
                  .getOrDefault(
                      bricks.volume().subvolume(brick), HashRange.none(HashRange.UNCOMMITTED));
          return new Fop.Setxattr(
              directory.file(),
              Fop.NO_FD,
              Dict.EMPTY.with(
                  Keys.LAYOUT,
                  new HashRange(HashRange.UNCOMMITTED, range.first(), range.last()).encode()),
              0);
        };
    if (bricks.volume().isReplicated()) {
      copies
          .byBrick()
          .keySet()
          .forEach(brick -> SetFops.require(bricks, brick, "write the layout", write.apply(brick)));
    } else {
      bricks
          .callEach(copies.byBrick().keySet(), write::apply, Dict.EMPTY)
          .forEach((brick, reply) -> SetFops.check(brick, "write the layout", reply));
    }
  }
}
