package io.mortar.agent.brick;

import io.mortar.protocol.volfile.Volfile;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the last volfile that it parsed, since one change of options asks for it many times.
 */
final class ParsedVolfile {
  private String text = "";
  private @Nullable Volfile parsed;

  synchronized Volfile of(String wanted) {
    if (parsed == null || !wanted.equals(text)) {
      parsed = Volfile.parse(wanted);
      text = wanted;
    }
    return parsed;
  }
}
