package io.mortar.agent.migration;

import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.OpenFlags;
import org.jspecify.annotations.Nullable;

/** Bytes of a file. A length that overflows means to its end. */
record Span(long offset, long length) {
  /** Null if the fop changes no data. An append lands elsewhere, but the fop cannot tell. */
  static @Nullable Span changedBy(Fop fop) {
    return switch (fop) {
      case Fop.Write write -> new Span(write.offset(), write.data().length());
      case Fop.Truncate truncate -> new Span(truncate.size(), Long.MAX_VALUE);
      case Fop.Discard discard -> new Span(discard.offset(), discard.size());
      case Fop.Zerofill zerofill -> new Span(zerofill.offset(), zerofill.size());
      case Fop.Open open when OpenFlags.has(open.flags(), OpenFlags.TRUNCATE) ->
          new Span(0, Long.MAX_VALUE);
      default -> null;
    };
  }
}
