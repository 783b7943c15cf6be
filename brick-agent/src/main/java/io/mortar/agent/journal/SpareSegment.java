package io.mortar.agent.journal;

import static java.util.Objects.requireNonNull;

import io.mortar.protocol.Bytes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A journal's next segment, made ahead on another thread: writing megabytes of zeroes can wait for
 * the disk. Whoever finds none ready makes the segment itself, and so learns what is wrong.
 */
final class SpareSegment {
  private static final Logger LOG = LoggerFactory.getLogger(SpareSegment.class);
  private static final String PREFIX = "spare-";

  private final Path file;
  private final Executor maker;
  private @Nullable Segment ready;
  private boolean making;
  private boolean wanted;

  SpareSegment(Path directory, Executor maker) {
    // Its own name, since the maker of a brick that has been restarted may still be at work.
    file = directory.resolve(PREFIX + Long.toHexString(ThreadLocalRandom.current().nextLong()));
    this.maker = maker;
  }

  /** Those that earlier runs of the brick left behind. */
  void deleteOthers() throws IOException {
    try (var spares = Files.newDirectoryStream(requireNonNull(file.getParent()), PREFIX + "*")) {
      for (Path spare : spares) {
        if (!spare.equals(file)) {
          Files.deleteIfExists(spare);
        }
      }
    }
  }

  synchronized void order(int bytes) {
    wanted = true;
    if (ready == null && !making) {
      making = true;
      try {
        maker.execute(() -> make(bytes));
      } catch (RejectedExecutionException _) {
        making = false;
      }
    }
  }

  /** Gives it that name. Null if none is ready that has room for the frame. */
  synchronized @Nullable Segment take(Path name, Bytes frame) throws IOException {
    Segment taken = ready;
    if (taken == null || !taken.hasRoomFor(frame)) {
      return null;
    }
    ready = null;
    return taken.publish(file, name);
  }

  /** Frees its room, now or as soon as it is made. */
  synchronized void discard() {
    wanted = false;
    if (making) {
      return;
    }
    if (ready != null) {
      ready.close();
      ready = null;
    }
    try {
      Files.deleteIfExists(file);
    } catch (IOException e) {
      LOG.debug("Cannot delete {}: {}", file, e.toString());
    }
  }

  private void make(int bytes) {
    Segment made = null;
    try {
      made = Segment.draft(file, bytes);
      made.touchPages();
    } catch (IOException e) {
      LOG.debug("Cannot make {}: {}", file, e.toString());
    } finally {
      deliver(made);
    }
  }

  private synchronized void deliver(@Nullable Segment made) {
    making = false;
    ready = made;
    if (!wanted) {
      discard();
    }
  }
}
