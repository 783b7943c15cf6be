package io.mortar.agent.heal;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Heals all aspects of one file, among the bricks that are in reach.
 *
 * @param found takes further files that need a look
 */
record FileHeal(SetLink link, Gfid file, Consumer<Gfid> found) {
  private static final Logger LOG = LoggerFactory.getLogger(FileHeal.class);

  /**
   * Turns a step's failure into its outcome. Without a brick no step can work, so that is thrown.
   */
  static Outcome attempt(SetLink link, Gfid file, Supplier<Outcome> step) {
    try {
      return step.get();
    } catch (FopException e) {
      if (!link.isIntact()) {
        throw e;
      }
      if (e.errno() == Errno.EAGAIN || e.errno() == Errno.ESTALE || e.errno() == Errno.ENOENT) {
        return Outcome.WAITING;
      }
      LOG.warn("Cannot heal gfid {} in {}: {}", file, link.replicas().name(), e.getMessage());
      return Outcome.FAILED;
    }
  }

  /** Takes no lock for a heal that needs an absent brick. */
  private Outcome attempt(Copies copies, Aspect aspect, Supplier<Outcome> step) {
    return copies.canHeal(aspect) ? attempt(link, file, step) : Outcome.DEFERRED;
  }

  /** With {@code compare}, a directory's names are compared even if it has no mark. */
  Outcome run(Copies copies, boolean compare) {
    if (!copies.areOneFile(copies.found().keySet())) {
      return Outcome.SPLIT_BRAIN;
    }
    Outcome outcome = Outcome.CLEAN;
    // A write drops capabilities, so the metadata follows the data; names need their directory's.
    if (copies.any().isRegular() && DataHeal.isNeeded(copies)) {
      outcome = attempt(copies, Aspect.DATA, new DataHeal(link, file)::run);
    }
    if (MetadataHeal.isNeeded(copies)) {
      outcome = outcome.and(attempt(copies, Aspect.METADATA, new MetadataHeal(link, file)::run));
    }
    if (copies.any().isDirectory() && (compare || EntryHeal.isNeeded(copies))) {
      outcome = outcome.and(attempt(copies, Aspect.ENTRY, new EntryHeal(link, file, found)::run));
    }
    return outcome;
  }
}
