package io.mortar.agent.migration;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The files that are being moved away, and what clients have done to them since they were copied.
 */
public final class Departures {
  /**
   * What must be copied again. If {@code any}, that is at least the attributes, xattrs and names.
   */
  public record Changes(boolean any, List<DirtyRanges.Range> data) {}

  private static final class Departure {
    final DirtyRanges dirty = new DirtyRanges();
    boolean changed;
    Duration writeDelay = Duration.ZERO;
  }

  private final Map<Gfid, Departure> departures = new HashMap<>();

  /** False if the file is part of another move. */
  public boolean begin(Gfid file) {
    return departures.putIfAbsent(file, new Departure()) == null;
  }

  public void end(Gfid file) {
    departures.remove(file);
  }

  public boolean has(Gfid file) {
    return departures.containsKey(file);
  }

  public Changes takeChanges(Gfid file) {
    Departure departure = requireNonNull(departures.get(file));
    var changes = new Changes(departure.changed, departure.dirty.take());
    departure.changed = false;
    return changes;
  }

  /** Slows writers that outrun the copy, so that it catches up without a long freeze. */
  public void delayWrites(Gfid file, Duration delay) {
    requireNonNull(departures.get(file)).writeDelay = delay;
  }

  Duration writeDelay(Gfid file) {
    Departure departure = departures.get(file);
    return departure == null ? Duration.ZERO : departure.writeDelay;
  }

  /**
   * Notes a fop once the disk is done with it. A failed one counts too: it may have done a part.
   */
  void observe(Call call, Reply reply) {
    if (departures.isEmpty()) {
      return;
    }
    Departure victim = departures.get(call.replaced().gfid());
    if (victim != null) {
      victim.changed = true;
    }
    Departure departure = departures.get(call.subject());
    if (departure != null) {
      markData(call.fop(), reply, departure.dirty);
      departure.changed |= changesDisk(call.fop());
    }
  }

  private static void markData(Fop fop, Reply reply, DirtyRanges dirty) {
    Span span = Span.changedBy(fop);
    if (span != null) {
      dirty.add(span.offset(), span.length());
    }
    if (fop instanceof Fop.Write) {
      // An append lands at the end, whatever its offset says.
      if (reply.body() instanceof Body.Changed change) {
        dirty.add(change.before().size(), change.after().size() - change.before().size());
      } else {
        dirty.add(0, Long.MAX_VALUE);
      }
    }
  }

  private static boolean changesDisk(Fop fop) {
    return switch (fop) {
      case Fop.Open open -> OpenFlags.has(open.flags(), OpenFlags.TRUNCATE);
      case Fop.Write _,
          Fop.Truncate _,
          Fop.Discard _,
          Fop.Zerofill _,
          Fop.Fallocate _,
          Fop.Setattr _,
          Fop.Setxattr _,
          Fop.Removexattr _,
          Fop.Xattrop _,
          Fop.Link _,
          Fop.Unlink _,
          Fop.Rename _,
          Fop.Make _ ->
          true;
      case Fop.Lookup _,
          Fop.Discover _,
          Fop.Stat _,
          Fop.Access _,
          Fop.Readlink _,
          Fop.Statfs _,
          Fop.Rmdir _,
          Fop.Opendir _,
          Fop.Release _,
          Fop.Read _,
          Fop.Seek _,
          Fop.Rchecksum _,
          Fop.Flush _,
          Fop.Fsync _,
          Fop.Readdir _,
          Fop.Getxattr _,
          Fop.Lk _,
          Fop.Inodelk _,
          Fop.Entrylk _,
          Fop.Lease _,
          Fop.Ipc _ ->
          false;
    };
  }
}
