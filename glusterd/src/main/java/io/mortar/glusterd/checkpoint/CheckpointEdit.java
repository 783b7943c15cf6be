package io.mortar.glusterd.checkpoint;

import io.mortar.glusterd.cluster.Edit;
import java.util.UUID;
import org.jdbi.v3.core.Handle;

/** What tasks write to the store. */
public sealed interface CheckpointEdit extends Edit {
  record Advance(UUID task, long runtimeMillis, Step step) implements CheckpointEdit {
    @Override
    public void applyTo(Handle sql) {
      new TaskRows(sql, task).advance(step, runtimeMillis);
    }
  }

  /** Deletes some of a task's rows, and its counters with the last of them. */
  record Forget(UUID task) implements CheckpointEdit {
    @Override
    public void applyTo(Handle sql) {
      new TaskRows(sql, task).forgetSome();
    }
  }
}
