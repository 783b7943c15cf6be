package io.mortar.client;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import java.nio.file.AccessMode;
import java.nio.file.OpenOption;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A file of a volume by its {@link FileId}, as one user and leaseholder sees it. It is immutable
 * and holds nothing on the bricks, so a gateway can make one for each request.
 *
 * <p>It follows no symlink. A {@code name} is one entry of this directory: with a slash it is
 * refused with EINVAL. Calls fail with ESTALE once the file is gone.
 */
public final class Handle {
  /** In place of a user or a group: leave it as it is. */
  public static final int UNCHANGED = -1;

  private final Caller caller;
  private final Operations operations;
  private final Resolver resolver;
  private final Gfid file;

  /** What messages call the file. */
  private final String subject;

  Handle(Caller caller, Gfid file, String subject) {
    this.subject = subject;
    this.caller = caller;
    this.file = file;
    operations = new Operations(caller);
    resolver = new Resolver(caller);
  }

  /** The file's identity. */
  public FileId id() {
    return FileId.of(file);
  }

  /** The same file, with the permissions of another user. */
  public Handle as(Identity user) {
    return new Handle(caller.as(user), file, subject);
  }

  /** The same file for a leaseholder. Files that are opened through it have that id too. */
  public Handle as(LeaseId holder) {
    return new Handle(caller.as(holder), file, subject);
  }

  /** The file's attributes. */
  public FileStatus stat() throws VolumeException {
    return onFile(() -> new FileStatus(operations.stat(file)));
  }

  /** As {@link Volume#brickOf}. */
  public String brick() throws VolumeException {
    return onFile(() -> operations.placeOf(file).brick());
  }

  /** Whether the user may do all of that. */
  public boolean allows(AccessMode... modes) throws VolumeException {
    return onFile(() -> operations.allows(file, modes));
  }

  /** The attributes, and so the id, of an entry of this directory; also of "." and "..". */
  public FileStatus lookUp(String name) throws VolumeException {
    return Caller.attempt(name, () -> new FileStatus(entry(name).requireFile()));
  }

  /** As {@link Volume#realName}, for a name in this directory. */
  public Optional<String> realName(String name) throws VolumeException {
    return Caller.attempt(name, () -> resolver.realName(file, name));
  }

  /** The names in this directory, in the order of their bytes. It fails if any brick is away. */
  public SequencedMap<String, FileStatus> list() throws VolumeException {
    return onFile(() -> operations.list(operations.stat(file)));
  }

  /** Where this symlink points. */
  public String readLink() throws VolumeException {
    return onFile(() -> resolver.readLink(file));
  }

  /** Opens this file, with the options of {@link Volume#open}. */
  public OpenFile open(OpenOption... options) throws VolumeException {
    OpenRequest request = OpenRequest.of(options);
    return onFile(
        () -> operations.open(subject, new Resolver.Target(null, operations.stat(file)), request));
  }

  /** Opens or creates a file in this directory, with the options of {@link Volume#open}. */
  public OpenFile open(String name, OpenOption... options) throws VolumeException {
    OpenRequest request = OpenRequest.of(options);
    return Caller.attempt(name, () -> operations.open(name, entry(name), request));
  }

  /** Makes a directory in this one. */
  public FileStatus mkdir(String name, int permissions) throws VolumeException {
    return Caller.attempt(name, () -> operations.mkdir(entry(name), permissions));
  }

  /** Makes a symlink in this directory. */
  public FileStatus symlink(String name, String target) throws VolumeException {
    return Caller.attempt(name, () -> operations.symlink(entry(name), target));
  }

  /** Gives an existing file one more name, in this directory. */
  public void link(String name, FileId existing) throws VolumeException {
    Caller.attempt(
        name, () -> caller.call(new Fop.Link(existing.gfid(), entry(name).requireFree())));
  }

  /** Removes a name of anything but a directory. */
  public void unlink(String name) throws VolumeException {
    Caller.attempt(name, () -> caller.call(new Fop.Unlink(entry(name).requireName(), 0)));
  }

  /** Removes an empty directory. */
  public void rmdir(String name) throws VolumeException {
    Caller.attempt(name, () -> caller.call(new Fop.Rmdir(entry(name).requireName(), 0)));
  }

  /** Renames an entry, replacing a file or an empty directory that has the new name. */
  public void rename(String name, FileId newDirectory, String newName) throws VolumeException {
    Caller.attempt(
        name + " -> " + newName,
        () ->
            caller.call(
                new Fop.Rename(
                    entry(name).requireName(),
                    resolver.entry(newDirectory.gfid(), newName).requireName())));
  }

  /** Sets the twelve permission bits. */
  public void chmod(int permissions) throws VolumeException {
    onFile(() -> operations.chmod(file, permissions));
  }

  /** Sets the owner and the group, either of which may be {@link #UNCHANGED}. */
  public void chown(int uid, int gid) throws VolumeException {
    onFile(() -> operations.chown(file, uid, gid));
  }

  /** Sets the times that are not null. */
  public void setTimes(@Nullable Instant accessed, @Nullable Instant modified)
      throws VolumeException {
    onFile(() -> operations.setTimes(file, accessed, modified));
  }

  /**
   * The names of the extended attributes, sorted, without those that the volume keeps for itself.
   */
  public List<String> listXattrs() throws VolumeException {
    return onFile(() -> operations.listXattrs(file));
  }

  /** The value of an extended attribute; fails with ENODATA if there is none of that name. */
  public byte[] getXattr(String name) throws VolumeException {
    return onFile(() -> operations.getXattr(file, name));
  }

  /** Makes or replaces an extended attribute. */
  public void setXattr(String name, byte[] value) throws VolumeException {
    onFile(() -> operations.setXattr(file, name, value));
  }

  /** Removes an extended attribute; fails with ENODATA if there is none of that name. */
  public void removeXattr(String name) throws VolumeException {
    onFile(() -> operations.removeXattr(file, name));
  }

  /**
   * Takes a lease, or returns false if it conflicts.
   *
   * @throws IllegalStateException unless the handle came from {@link #as(LeaseId)}
   */
  public boolean lease(LeaseType type, Claim... claims) throws VolumeException {
    return onFile(() -> caller.lease(file, type, claims));
  }

  /** Returns a lease, as {@link Volume#unlease} does. */
  public void unlease(LeaseType type) throws VolumeException {
    onFile(() -> caller.unlease(file, type));
  }

  @Override
  public String toString() {
    return file.toString();
  }

  private Resolver.Target entry(String name) {
    return resolver.entry(file, name);
  }

  /** GlusterFS says ENOENT of some files that are gone. */
  private <R> R onFile(Supplier<R> operation) throws VolumeException {
    try {
      return Caller.attempt(subject, operation);
    } catch (VolumeException e) {
      throw e.errno() == Errno.ENOENT ? new VolumeException(subject, Errno.ESTALE) : e;
    }
  }
}
