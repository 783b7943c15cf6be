package io.mortar.agent.lease;

import io.mortar.protocol.Gfid;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The files whose leases must stay as they were exported, and the work put off for each. */
final class MetaLocks {
  private final Map<Gfid, List<Runnable>> putOff = new HashMap<>();

  boolean isOn(Gfid file) {
    return putOff.containsKey(file);
  }

  void lock(Gfid file) {
    putOff.putIfAbsent(file, new ArrayList<>());
  }

  void unlock(Gfid file) {
    List<Runnable> tasks = putOff.remove(file);
    if (tasks != null) {
      tasks.forEach(Runnable::run);
    }
  }

  /** Runs the task now, or when the file has been thawed or has left. */
  void whenOff(Gfid file, Runnable task) {
    List<Runnable> tasks = putOff.get(file);
    if (tasks == null) {
      task.run();
    } else {
      tasks.add(task);
    }
  }
}
