package io.mortar.agent.move;

import java.util.function.IntConsumer;

/** Some files on their way to one brick. It has a thread of its own. */
interface Batch {
  /** Throws if the destination cannot be reached. Either way the settlement must follow. */
  void run(Cargo cargo, IntConsumer throttle) throws InterruptedException;
}
