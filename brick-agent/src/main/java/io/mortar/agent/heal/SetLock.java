package io.mortar.agent.heal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * One of replicate's inode or entry locks, held on every brick. It is taken brick by brick in
 * order, as clients that wait take theirs.
 */
final class SetLock implements AutoCloseable {
  private final SetLink link;
  private final Bytes owner = Gfid.random().bytes();
  private final Function<Flock.Type, Fop> request;
  private final List<Integer> held = new ArrayList<>();

  private SetLock(SetLink link, Function<Flock.Type, Fop> request) {
    this.link = link;
    this.request = request;
    for (int replica : link.all()) {
      Reply reply = link.send(replica, owner, request.apply(Flock.Type.WRITE), Dict.EMPTY).join();
      if (reply.failedWith(Errno.ESTALE)) {
        // The file has moved from there to another set, and a name of it may be left on this one.
        continue;
      }
      if (!reply.ok()) {
        close();
        throw new FopException(reply.errno());
      }
      held.add(replica);
    }
  }

  /** Keeps other healers off a file's data. Fails with EAGAIN if one is at it. */
  static SetLock healingData(SetLink link, Gfid file) {
    return inode(link, file, link.replicas().healDomain(), Flock.Command.TRY, 0, 0);
  }

  /** Keeps other healers off a directory's entries. Fails with EAGAIN if one is at it. */
  static SetLock healingEntries(SetLink link, Gfid directory) {
    return entry(link, directory, link.replicas().healDomain(), Flock.Command.TRY, Bytes.EMPTY);
  }

  /** Keeps out every change to that aspect of the file. */
  static SetLock whole(SetLink link, Gfid file, Aspect aspect) {
    return switch (aspect) {
      case DATA -> range(link, file, 0, 0);
      case METADATA -> range(link, file, Replicas.METADATA_LOCK_START, 0);
      case ENTRY -> name(link, new Name(file, Bytes.EMPTY));
    };
  }

  static SetLock range(SetLink link, Gfid file, long start, long length) {
    return inode(link, file, link.replicas().name(), Flock.Command.WAIT, start, length);
  }

  static SetLock name(SetLink link, Name name) {
    return entry(link, name.parent(), link.replicas().name(), Flock.Command.WAIT, name.name());
  }

  /** An unlock fails only with its connection, which frees the lock too. */
  @Override
  public void close() {
    held.stream()
        .map(replica -> link.send(replica, owner, request.apply(Flock.Type.UNLOCK), Dict.EMPTY))
        .toList()
        .forEach(CompletableFuture::join);
  }

  private static SetLock inode(
      SetLink link, Gfid file, String domain, Flock.Command command, long start, long length) {
    return new SetLock(
        link,
        type ->
            new Fop.Inodelk(
                file, Fop.NO_FD, domain, command, new Flock(type, start, length, 0, Bytes.EMPTY)));
  }

  private static SetLock entry(
      SetLink link, Gfid directory, String domain, Flock.Command command, Bytes name) {
    return new SetLock(
        link, type -> new Fop.Entrylk(directory, Fop.NO_FD, domain, name, command, type));
  }
}
