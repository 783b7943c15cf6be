package io.mortar.client.internal.replicate;

import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.afr.Verdict;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/** Which copies of a file are good, by one look at all that were in reach. */
record View(Replicas set, Answers answers) {

  static Iatt attributes(Reply reply) {
    return switch (reply.body()) {
      case Body.Found found -> found.file();
      case Body.Attributes attributes -> attributes.file();
      default -> Iatt.NONE;
    };
  }

  /**
   * The replicas that have every acknowledged change. A directory in split brain is good
   * everywhere, or all below it would be out of reach.
   *
   * @throws FopException EIO in a split brain; ENOTCONN if no good copy is in reach
   */
  static List<Integer> sources(Replicas set, Aspect aspect, Answers answers) {
    Verdict verdict = Verdict.of(set, aspect, answers.changelogs(set));
    return switch (verdict.state()) {
      case CLEAN, DIRTY, STALE -> verdict.sources();
      case NO_SOURCE -> throw new FopException(Errno.ENOTCONN);
      case SPLIT_BRAIN -> {
        if (aspect != Aspect.ENTRY && !attributes(answers.best()).isDirectory()) {
          throw new FopException(Errno.EIO);
        }
        yield answers.succeeded();
      }
    };
  }

  Iatt file() {
    return attributes(answers.best());
  }

  /** The good copies, the one to read first. Files spread over them, and an arbiter comes last. */
  List<Integer> readers(Aspect aspect) {
    List<Integer> good = new ArrayList<>(sources(set, aspect, answers));
    if (aspect == Aspect.DATA) {
      // Appends are not synced before the changelog is cleared, so a crash shows only in the size.
      long size = good.stream().mapToLong(this::size).max().orElseThrow();
      good.removeIf(replica -> size(replica) < size);
    }
    Collections.rotate(good, file().gfid().hashCode());
    good.sort(Comparator.comparing(set::isArbiter));
    return good;
  }

  /** The reply with the truest attributes. */
  Reply describe() {
    List<Integer> owners = readers(Aspect.METADATA);
    List<Integer> content =
        file().isRegular()
            ? readers(Aspect.DATA)
            : file().isDirectory() ? readers(Aspect.ENTRY) : owners;
    int both = content.stream().filter(owners::contains).findFirst().orElse(-1);
    if (both >= 0) {
      return answers.of(both);
    }
    Reply reply = answers.of(content.getFirst());
    Iatt data = attributes(reply);
    Iatt owner = attributes(answers.of(owners.getFirst()));
    var merged =
        new Iatt(
            data.gfid(),
            owner.mode(),
            data.nlink(),
            owner.uid(),
            owner.gid(),
            data.size(),
            data.blocks(),
            data.blockSize(),
            data.device(),
            data.rdev(),
            data.atime(),
            data.mtime(),
            data.ctime());
    return reply.withBody(
        reply.body() instanceof Body.Found found
            ? new Body.Found(merged, found.parent())
            : new Body.Attributes(merged));
  }

  /** A file in split brain can still be found, or it could not be deleted. */
  Reply found() {
    try {
      return describe();
    } catch (FopException e) {
      return e.errno() == Errno.EIO ? answers.best() : Reply.error(e.errno());
    }
  }

  /** Whether any file of the set may differ between the bricks. */
  boolean isHealing() {
    return !answers
        .that(reply -> reply.ok() && reply.xdata().number(Keys.PENDING_FILES, 1) != 0)
        .isEmpty();
  }

  private long size(int replica) {
    return attributes(answers.of(replica)).size();
  }
}
