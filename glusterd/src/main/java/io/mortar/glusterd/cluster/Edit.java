package io.mortar.glusterd.cluster;

import io.mortar.protocol.api.History;
import java.util.List;
import org.jdbi.v3.core.Handle;

/**
 * One transaction on the store. Equal stores must stay equal under it, so it carries its own times
 * and numbers. Its fields are part of the group's stored format.
 */
public interface Edit {
  void applyTo(Handle sql);

  /** Takes up a place in the order of edits, so that no earlier one can. */
  record Nothing() implements Edit {
    @Override
    public void applyTo(Handle sql) {}
  }

  /** Makes the next revision of the configuration, together with its lines of history. */
  record Command(long revision, List<Change> changes, List<History.Entry> history) implements Edit {
    @Override
    public void applyTo(Handle sql) {
      ClusterTables.write(sql, revision, changes);
      HistoryTable.append(sql, history);
    }
  }

  /** Adds lines to the history: after all others, or else before them. */
  record Lines(List<History.Entry> history, boolean earlier) implements Edit {
    @Override
    public void applyTo(Handle sql) {
      if (earlier) {
        HistoryTable.insertBefore(sql, history);
      } else {
        HistoryTable.append(sql, history);
      }
    }
  }
}
