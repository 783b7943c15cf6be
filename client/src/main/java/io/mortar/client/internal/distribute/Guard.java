package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiFunction;

/** Distribute's locks for one operation. It waits for each, and gives all back when closed. */
final class Guard implements AutoCloseable {
  private record Held(Subvolume child, Fop unlock) {}

  private final Bytes owner =
      XdrWriter.encode(out -> out.int64(ThreadLocalRandom.current().nextLong()));
  private final Set<Held> held = new LinkedHashSet<>();

  /** READ keeps a directory's layout as it is; WRITE is for changing it. */
  void layout(Subvolume child, Gfid directory, Flock.Type type) {
    inode(child, directory, Keys.LAYOUT_DOMAIN, type);
  }

  /** Keeps the file on its brick; false if it has left already. */
  boolean pin(Copy file) {
    try {
      inode(file.child(), file.gfid(), Keys.MIGRATE_DOMAIN, Flock.Type.WRITE);
      return true;
    } catch (FopException e) {
      if (e.errno() == Errno.ENOENT || e.errno() == Errno.ESTALE) {
        return false;
      }
      throw e;
    }
  }

  void name(Subvolume hashed, Name name) {
    layout(hashed, name.parent(), Flock.Type.READ);
    take(
        hashed,
        Flock.Type.WRITE,
        (command, type) ->
            new Fop.Entrylk(
                name.parent(), Fop.NO_FD, Keys.ENTRY_DOMAIN, name.name(), command, type));
  }

  @Override
  public void close() {
    List.copyOf(held).reversed().stream()
        .map(lock -> lock.child().send(call(lock.unlock())))
        .toList()
        .forEach(CompletableFuture::join);
  }

  private void inode(Subvolume child, Gfid file, String domain, Flock.Type wanted) {
    take(
        child,
        wanted,
        (command, type) ->
            new Fop.Inodelk(file, Fop.NO_FD, domain, command, new Flock(type, 0, 0, 0, owner)));
  }

  private void take(
      Subvolume child, Flock.Type type, BiFunction<Flock.Command, Flock.Type, Fop> request) {
    var lock = new Held(child, request.apply(Flock.Command.TRY, Flock.Type.UNLOCK));
    // Asking twice could queue behind a writer that waits for the first.
    if (!held.contains(lock)) {
      child.require(call(request.apply(Flock.Command.WAIT, type)));
      held.add(lock);
    }
  }

  private Call call(Fop fop) {
    Call call = Call.housekeeping(fop);
    return call.with(call.credential().withOwner(owner));
  }
}
