package io.mortar.agent.journal;

import java.io.IOException;

/** Tells a machine crash, which may lose the journal's tail, from a process's death. */
public interface CrashMark {
  /** Whether the machine went down while the journal was in use. */
  boolean machineCrashed() throws IOException;

  void markRunning() throws IOException;

  /** Makes the next start a recovery from a crash, whenever it comes. */
  void markIncomplete() throws IOException;

  /** Call only once the journal is on the disk. */
  void markClean() throws IOException;
}
