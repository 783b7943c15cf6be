package io.mortar.agent.posix;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A direct view of what the layers just above posix need. It blocks, and fails as fops do. */
public final class Inspector {
  private final Store store;
  private final Inodes inodes;
  private final Entries entries;

  Inspector(Store store, Inodes inodes, Entries entries) {
    this.store = store;
    this.inodes = inodes;
    this.entries = entries;
  }

  public Iatt attributes(Gfid file) {
    return inspect(file, Inode::attributes);
  }

  /** {@link Iatt#NONE} if the name is free. */
  public Iatt attributes(Name name) {
    return store.get(
        () -> {
          try (Inode parent = inodes.parent(name);
              Entries.Entry entry = entries.look(parent, name, Gfid.NONE)) {
            return entry == null ? Iatt.NONE : entry.attributes();
          }
        });
  }

  /** {@link Acl#NONE} if the mode says it all. */
  public Acl acl(Gfid file) {
    return inspect(
        file, inode -> Acl.decode(inode.file().xattrs(inode.fd().stat()).get(Keys.ACCESS_ACL)));
  }

  public boolean isLinkFile(Gfid file) {
    return inspect(file, inode -> inode.file().isLinkFile());
  }

  public @Nullable Bytes xattr(Gfid file, String name) {
    return inspect(file, inode -> Optional.ofNullable(inode.file().xattr(name))).orElse(null);
  }

  /** Makes a file's xattrs durable. A symlink or special file has no descriptor to sync. */
  public void sync(Gfid file) {
    store.run(
        () -> {
          try (Inode inode = inodes.get(file)) {
            (inode.fd().isPathOnly() ? store.root : inode).fd().sync(false);
          }
        });
  }

  private <T> T inspect(Gfid file, Function<Inode, T> question) {
    return store.get(
        () -> {
          try (Inode inode = inodes.get(file)) {
            return question.apply(inode);
          }
        });
  }
}
