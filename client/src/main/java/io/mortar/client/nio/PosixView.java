package io.mortar.client.nio;

import static java.util.Objects.requireNonNull;

import io.mortar.client.FileStatus;
import io.mortar.client.Handle;
import io.mortar.client.Volume;
import io.mortar.client.VolumeException;
import java.io.IOException;
import java.nio.file.LinkOption;
import java.nio.file.ProviderMismatchException;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.UserPrincipal;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The basic, owner and posix views of a file, which differ only in how much they show. */
record PosixView(String name, VolumePath path, List<LinkOption> options)
    implements PosixFileAttributeView {
  private static final int SPECIAL_BITS = 07000;

  @Override
  public PosixAttributes readAttributes() throws IOException {
    return new PosixAttributes(
        Failures.get(
            path,
            volume -> {
              FileStatus own = volume.stat(path.text());
              return own.type() == FileStatus.Type.SYMLINK ? handle(volume).stat() : own;
            }));
  }

  @Override
  public void setTimes(
      @Nullable FileTime modified, @Nullable FileTime accessed, @Nullable FileTime created)
      throws IOException {
    Failures.run(path, volume -> handle(volume).setTimes(instant(accessed), instant(modified)));
  }

  /** The setuid, setgid and sticky bits, which the set cannot name, stay. */
  @Override
  public void setPermissions(Set<PosixFilePermission> permissions) throws IOException {
    setBits(Modes.bits(permissions));
  }

  void setBits(int bits) throws IOException {
    Failures.run(
        path,
        volume -> {
          Handle file = handle(volume);
          file.chmod((file.stat().permissions() & SPECIAL_BITS) | bits);
        });
  }

  @Override
  public UserPrincipal getOwner() throws IOException {
    return readAttributes().owner();
  }

  @Override
  public void setOwner(UserPrincipal owner) throws IOException {
    if (!(requireNonNull(owner) instanceof Principals.User(int uid))) {
      throw new ProviderMismatchException(owner + " is not a user of a volume");
    }
    Failures.run(path, volume -> handle(volume).chown(uid, Handle.UNCHANGED));
  }

  @Override
  public void setGroup(GroupPrincipal group) throws IOException {
    if (!(requireNonNull(group) instanceof Principals.Group(int gid))) {
      throw new ProviderMismatchException(group + " is not a group of a volume");
    }
    Failures.run(path, volume -> handle(volume).chown(Handle.UNCHANGED, gid));
  }

  Handle handle(Volume volume) throws VolumeException {
    return volume.handle(path.text(), options.toArray(LinkOption[]::new));
  }

  private static @Nullable Instant instant(@Nullable FileTime time) {
    return time == null ? null : time.toInstant();
  }
}
