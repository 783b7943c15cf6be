package io.mortar.agent.posix;

import io.mortar.agent.sys.NoWait;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Name;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.stream.Stream;

/**
 * What makes a fop of several system calls one step. Take them in this order, each kind in one
 * call: names, files, the tree, and last an {@link Inode}'s monitor.
 */
final class Locks {
  private static final int STRIPES = 1024;

  private final Lock[] names = stripes();
  private final Lock[] files = stripes();
  private final ReentrantReadWriteLock tree = new ReentrantReadWriteLock();

  @FunctionalInterface
  interface Held extends AutoCloseable {
    @Override
    void close();
  }

  /** Guards what a name leads to. */
  Held name(Name name) {
    return hold(names[stripe(name)]);
  }

  Held names(Collection<Name> all) {
    return holdAll(names, all);
  }

  /** Guards a file's handle, its number of names and its opens. */
  Held file(Gfid file) {
    return hold(files[stripe(file)]);
  }

  Held files(Gfid one, Gfid other) {
    return holdAll(files, List.of(one, other));
  }

  /** While following directory handles. */
  Held readTree() {
    return hold(tree.readLock());
  }

  /** While a directory and its handle disagree. */
  Held changeTree() {
    return hold(tree.writeLock());
  }

  private static Held holdAll(Lock[] locks, Collection<?> keys) {
    List<Held> held =
        keys.stream().map(Locks::stripe).sorted().distinct().toList().stream()
            .map(stripe -> hold(locks[stripe]))
            .toList();
    return () -> held.forEach(Held::close);
  }

  private static Held hold(Lock lock) {
    if (!NoWait.isOn() || !lock.tryLock()) {
      NoWait.beforeWaiting();
      lock.lock();
    }
    return lock::unlock;
  }

  private static int stripe(Object key) {
    return Math.floorMod(key.hashCode(), STRIPES);
  }

  private static Lock[] stripes() {
    return Stream.generate(ReentrantLock::new).limit(STRIPES).toArray(Lock[]::new);
  }
}
