package io.mortar.protocol.agent;

import io.mortar.protocol.Gfid;
import java.util.List;

/**
 * A granted lock, or a request that waits for one.
 *
 * @param brick as {@code host:path}
 * @param domain empty for a POSIX lock
 * @param name the locked name of an entry lock, otherwise empty
 * @param length 0 means to the end of the file
 * @param pid the application's, where the client says it
 * @param owner the lock owner in hex
 * @param waitsFor the holders in a waiter's way
 */
public record LockInfo(
    String brick,
    Gfid file,
    String path,
    Kind kind,
    String domain,
    String name,
    boolean write,
    long start,
    long length,
    boolean granted,
    Holder holder,
    long pid,
    String owner,
    long ageMillis,
    List<Holder> waitsFor) {
  public enum Kind {
    POSIX,
    FLOCK,
    INODE,
    ENTRY
  }

  public LockInfo withPath(String newPath) {
    return new LockInfo(
        brick, file, newPath, kind, domain, name, write, start, length, granted, holder, pid, owner,
        ageMillis, waitsFor);
  }
}
