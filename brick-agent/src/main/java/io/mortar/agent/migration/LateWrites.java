package io.mortar.agent.migration;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Descriptors;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.OpenFlags;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a relayed write from landing on what its client has written since through a later graph.
 * The relaying brick cannot know that the client has given up on a call that it still holds.
 */
final class LateWrites {
  private final Descriptors descriptors;

  /** An entry goes with its descriptor. */
  private final Map<Descriptor, DirtyRanges> overtaken = new WeakHashMap<>();

  LateWrites(Descriptors descriptors) {
    this.descriptors = descriptors;
  }

  /** False if the call must not run. It takes note of one that may. */
  boolean admit(Call call) {
    int graph = call.session().uid().graph();
    Span span = graph == 0 && overtaken.isEmpty() ? null : changedBy(call);
    if (span == null || call.client().keepsDescriptors()) {
      return true;
    }
    DirtyRanges newer = call.session().isRelayed() ? overtaken.get(call.descriptor()) : null;
    if (newer != null && newer.overlaps(span.offset(), span.length())) {
      return false;
    }
    Set<Descriptor> onFile = descriptors.on(call.file());
    Set<Descriptor> ofClient = descriptors.of(call.client());
    for (Descriptor older : onFile.size() < ofClient.size() ? onFile : ofClient) {
      if (older.graph() < graph
          && older.mayWrite()
          && older.client().equals(call.client())
          && older.file().equals(call.file())) {
        overtaken.computeIfAbsent(older, _ -> new DirtyRanges(1)).add(span.offset(), span.length());
      }
    }
    return true;
  }

  /** Null also for an append, which overwrites nothing wherever its offset points. */
  private static @Nullable Span changedBy(Call call) {
    Descriptor used = call.descriptor();
    boolean appends =
        call.fop() instanceof Fop.Write
            && used != null
            && OpenFlags.has(used.flags(), OpenFlags.APPEND);
    return appends ? null : Span.changedBy(call.fop());
  }
}
