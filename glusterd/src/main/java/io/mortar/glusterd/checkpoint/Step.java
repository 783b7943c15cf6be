package io.mortar.glusterd.checkpoint;

import io.mortar.glusterd.namespace.Entry;
import io.mortar.glusterd.namespace.Walk;

/** One change to a task's rows. The fields are part of the group's stored format. */
public sealed interface Step {
  record SaveRuntime() implements Step {}

  record BeginPass(Entry top) implements Step {}

  record Reopen() implements Step {}

  record BeginRetry(boolean byAdministrator) implements Step {}

  record RequeueFailures() implements Step {}

  record Walked(Tally tally, Walk.Position position) implements Step {}

  /** Makes orders of a page of the linked files; with the last page the walk is over. */
  record OrderLinkedFiles() implements Step {}

  /** The outcome for the first {@code count} of the {@code size} files that an order has left. */
  record Settle(long order, int size, int count, Tally outcome) implements Step {}
}
