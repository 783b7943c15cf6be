package io.mortar.cli.command;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Gets a person's answer to a question. */
@FunctionalInterface
public interface Confirmation {
  /** For scripts, where nobody can be asked. */
  Confirmation ALWAYS = _ -> "y";

  /** The line that was typed; null at the end of input. */
  @Nullable String ask(String question) throws IOException;
}
