package io.mortar.glusterd.namespace;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A depth-first walk of some bricks, a step at a time. It holds one page of subdirectories for each
 * level, and that is all its position. It goes by gfid, so a rename above it does not derail it.
 *
 * @param <C> what the visitor needs to know of a directory
 */
public final class Walk<C> {
  private static final int PAGE_BYTES = 128 << 10;
  private static final int LISTED = Integer.MAX_VALUE;
  private static final Set<Bytes> DOTS = Set.of(Bytes.utf8("."), Bytes.utf8(".."));

  /** What is done along the way. */
  public interface Visitor<C> {
    /** Empty to leave the directory out. A walk that resumes enters its directories again. */
    Optional<C> enter(Entry directory);

    /** Anything but a directory or a link file. */
    void file(C directory, Brick brick, Entry file, Iatt attributes);

    /** The walk goes on without the rest of this directory. */
    void failed(Entry directory, FopException failure);
  }

  /**
   * First {@code waiting} is walked; then the listing goes on at {@code offset} of the brick with
   * that number.
   */
  public record Level(Entry directory, int brick, long offset, List<Entry> waiting) {}

  /** From the top down; empty at the end. */
  public record Position(List<Level> levels) {
    public static final Position END = new Position(List.of());

    public static Position before(List<Entry> directories) {
      return new Position(List.of(new Level(Entry.ROOT, LISTED, 0, directories)));
    }
  }

  private final class Frame {
    final Entry directory;
    final Deque<Entry> waiting;
    int brick;
    long offset;
    @Nullable C entered;

    Frame(Level level) {
      directory = level.directory();
      waiting = new ArrayDeque<>(level.waiting());
      brick = level.brick();
      offset = level.offset();
    }
  }

  private final Bricks bricks;
  private final List<Brick> listed;
  private final Visitor<C> visitor;
  private final Deque<Frame> frames = new ArrayDeque<>();

  public Walk(Bricks bricks, List<Brick> listed, Position position, Visitor<C> visitor) {
    this.bricks = bricks;
    this.listed = listed.stream().sorted(Comparator.comparingInt(Brick::number)).toList();
    this.visitor = visitor;
    position.levels().forEach(level -> frames.addLast(new Frame(level)));
  }

  public Position position() {
    return new Position(
        frames.stream()
            .map(f -> new Level(f.directory, f.brick, f.offset, List.copyOf(f.waiting)))
            .toList());
  }

  public boolean isDone() {
    return frames.isEmpty();
  }

  public void finish() {
    while (!isDone()) {
      step();
    }
  }

  /** Lists at most one page. */
  public void step() {
    Frame frame = frames.getLast();
    Entry next = frame.waiting.poll();
    if (next != null) {
      frames.addLast(new Frame(new Level(next, 0, 0, List.of())));
      return;
    }
    Optional<Brick> brick =
        listed.stream().filter(each -> each.number() >= frame.brick).findFirst();
    try {
      if (brick.isPresent() && frame.entered == null) {
        frame.entered = visitor.enter(frame.directory).orElse(null);
      }
      if (brick.isEmpty() || frame.entered == null) {
        frames.removeLast();
      } else {
        list(frame, frame.entered, brick.get());
      }
    } catch (FopException e) {
      frame.brick = LISTED;
      visitor.failed(frame.directory, e);
    }
  }

  private void list(Frame frame, C entered, Brick brick) {
    Reply reply = readPage(brick, frame.directory.file(), frame.offset);
    List<DirectoryEntry> page =
        reply.isAbsent()
            ? List.of()
            : Bricks.checked(brick, "list the directory", reply)
                .expect(Body.Listing.class)
                .entries();
    List<Entry> subdirectories = new ArrayList<>();
    for (DirectoryEntry item : page) {
      if (DOTS.contains(item.name()) || Bricks.isLinkFile(item.file(), item.xattrs())) {
        continue;
      }
      Entry entry = frame.directory.child(item.name(), item.file());
      if (entry.file().isNone() && item.file().isDirectory()) {
        visitor.failed(
            entry,
            new FopException(
                Errno.ENODATA,
                "It has no gfid on brick " + brick.name() + "; stat it through a mount."));
      } else if (item.file().isDirectory()) {
        subdirectories.add(entry);
      } else {
        visitor.file(entered, brick, entry, item.file());
      }
    }
    frame.waiting.addAll(notOnEarlierBricks(subdirectories, brick));
    boolean atEnd = reply.isAbsent() || reply.endsListing();
    frame.brick = atEnd ? brick.number() + 1 : brick.number();
    frame.offset = atEnd ? 0 : page.getLast().nextOffset();
  }

  /** No descriptor stays open while the walk is further down, or paused. */
  private Reply readPage(Brick brick, Gfid directory, long offset) {
    Reply opened = bricks.call(brick, new Fop.Opendir(directory));
    if (!(opened.body() instanceof Body.Opened(long fd))) {
      return opened;
    }
    Reply page =
        bricks.call(
            brick,
            new Fop.Readdir(directory, fd, offset, PAGE_BYTES, true),
            Dict.EMPTY.with(Keys.LINK_TO, 0));
    bricks.send(brick, new Fop.Release(directory, fd, true), Dict.EMPTY);
    return page;
  }

  /** A directory is walked from the first brick that has it. */
  private List<Entry> notOnEarlierBricks(List<Entry> directories, Brick brick) {
    List<Entry> unseen = directories;
    for (Brick earlier : listed.subList(0, listed.indexOf(brick))) {
      Map<Entry, CompletableFuture<Reply>> calls = new LinkedHashMap<>();
      unseen.forEach(
          directory ->
              calls.put(
                  directory, bricks.send(earlier, new Fop.Discover(directory.file()), Dict.EMPTY)));
      calls.values().removeIf(call -> Bricks.await(earlier, call).ok());
      unseen = List.copyOf(calls.keySet());
    }
    return unseen;
  }
}
