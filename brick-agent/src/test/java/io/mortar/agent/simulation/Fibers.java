package io.mortar.agent.simulation;

import java.lang.reflect.Constructor;
import java.util.concurrent.Executor;

/**
 * Virtual threads that run only when, and on the thread where, an executor runs them. So blocking
 * code needs no change to run under the {@link Scheduler}, and a switch costs no system call.
 *
 * <p>The JDK keeps the constructor for its own tests, so the JVM needs {@code --add-opens
 * java.base/java.lang=ALL-UNNAMED}. It also needs {@code -Djdk.trackAllThreads=false}, or it keeps
 * the threads of killed processes for ever.
 */
final class Fibers {
  private static final Constructor<?> BUILDER = findBuilder();

  private Fibers() {}

  static Thread.Builder on(Executor scheduler) {
    try {
      return (Thread.Builder) BUILDER.newInstance(scheduler);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("cannot make a virtual thread with a scheduler of its own", e);
    }
  }

  private static Constructor<?> findBuilder() {
    try {
      Constructor<?> builder = Thread.ofVirtual().getClass().getDeclaredConstructor(Executor.class);
      builder.setAccessible(true);
      return builder;
    } catch (NoSuchMethodException e) {
      throw new LinkageError("this JDK's virtual threads take no scheduler", e);
    }
  }
}
