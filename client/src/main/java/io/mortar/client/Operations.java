package io.mortar.client;

import io.mortar.client.internal.PathText;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.nio.file.AccessMode;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SequencedMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What can be done to a file or a name, however it was found. Its methods throw {@link
 * FopException}.
 */
record Operations(Caller caller) {
  /** Where a brick has a file. */
  record Place(String brick, String path) {}

  private static final int ANY_EXECUTE = 0111;
  private static final String PATH_INFO = "trusted.glusterfs.pathinfo";
  private static final Pattern PLACE =
      Pattern.compile("<POSIX\\((.*?)\\):(.*?):\\1(/.*?)>(?= <POSIX\\(|\\)*$)", Pattern.DOTALL);
  private static final Map<AccessMode, Integer> ACCESS_BITS =
      Map.of(
          AccessMode.READ,
          Fop.Access.READ,
          AccessMode.WRITE,
          Fop.Access.WRITE,
          AccessMode.EXECUTE,
          Fop.Access.EXECUTE);

  Iatt stat(Gfid file) {
    return caller.call(new Fop.Stat(file, Fop.NO_FD), Dict.EMPTY, Body.Attributes.class).file();
  }

  Place placeOf(Gfid file) {
    Bytes info = Objects.requireNonNullElse(xattrs(file, PATH_INFO).bytes(PATH_INFO), Bytes.EMPTY);
    Matcher place = PLACE.matcher(PathText.decode(info.withoutNul()));
    if (!place.find()) {
      throw new FopException(Errno.ENODATA);
    }
    return new Place(place.group(2) + ":" + place.group(1), place.group(3));
  }

  boolean allows(Gfid file, AccessMode... modes) {
    int mask =
        Stream.of(modes)
            .distinct()
            .mapToInt(mode -> Objects.requireNonNull(ACCESS_BITS.get(mode)))
            .sum();
    Reply reply = caller.send(new Fop.Access(file, mask), Dict.EMPTY);
    if (reply.failedWith(Errno.EACCES)) {
      return false;
    }
    reply.expect(Body.class);
    // Bricks let root do anything, but not even root can run a file that nobody may.
    Iatt found = List.of(modes).contains(AccessMode.EXECUTE) ? stat(file) : Iatt.NONE;
    return !found.isRegular() || (found.permissions() & ANY_EXECUTE) != 0;
  }

  SequencedMap<String, FileStatus> list(Iatt directory) {
    if (!directory.isDirectory()) {
      throw new FopException(Errno.ENOTDIR);
    }
    SequencedMap<String, FileStatus> names = new LinkedHashMap<>();
    caller
        .call(
            new Fop.Readdir(directory.gfid(), Fop.NO_FD, 0, 0, true),
            Dict.EMPTY,
            Body.Listing.class)
        .entries()
        .forEach(entry -> names.put(PathText.decode(entry.name()), new FileStatus(entry.file())));
    return names;
  }

  FileStatus mkdir(Resolver.Target place, int permissions) {
    return make(new Fop.Mkdir(place.requireFree(), permissions & Iatt.PERMISSION_MASK, 0));
  }

  FileStatus symlink(Resolver.Target place, String target) {
    return make(new Fop.Symlink(place.requireFree(), PathText.encode(target), 0));
  }

  Body chmod(Gfid file, int permissions) {
    return setattr(file, Iatt.NONE.withMode(permissions & Iatt.PERMISSION_MASK), Fop.Setattr.MODE);
  }

  Body chown(Gfid file, int uid, int gid) {
    return setattr(
        file,
        attributes(uid, gid, Instant.EPOCH, Instant.EPOCH),
        (uid == Handle.UNCHANGED ? 0 : Fop.Setattr.UID)
            | (gid == Handle.UNCHANGED ? 0 : Fop.Setattr.GID));
  }

  Body setTimes(Gfid file, @Nullable Instant accessed, @Nullable Instant modified) {
    return setattr(
        file,
        attributes(
            0,
            0,
            Objects.requireNonNullElse(accessed, Instant.EPOCH),
            Objects.requireNonNullElse(modified, Instant.EPOCH)),
        (accessed == null ? 0 : Fop.Setattr.ATIME) | (modified == null ? 0 : Fop.Setattr.MTIME));
  }

  List<String> listXattrs(Gfid file) {
    return xattrs(file, "").keys().stream()
        .filter(key -> !key.startsWith("trusted.glusterfs.") && !key.startsWith(Keys.GFID))
        .map(key -> PathText.decode(Bytes.latin1(key)))
        .sorted()
        .toList();
  }

  byte[] getXattr(Gfid file, String name) {
    Bytes value = xattrs(file, key(name)).bytes(key(name));
    if (value == null) {
      throw new FopException(Errno.ENODATA);
    }
    return value.array().clone();
  }

  Body setXattr(Gfid file, String name, byte[] value) {
    return caller.call(
        new Fop.Setxattr(
            file, Fop.NO_FD, Dict.EMPTY.with(key(name), Bytes.wrap(value.clone())), 0));
  }

  Body removeXattr(Gfid file, String name) {
    return caller.call(new Fop.Removexattr(file, Fop.NO_FD, key(name)));
  }

  /** {@code subject} names the file in messages. */
  OpenFile open(String subject, Resolver.Target target, OpenRequest request) {
    var opener = new Operations(request.leaseId() == null ? caller : caller.as(request.leaseId()));
    return request.has(OpenFlags.EXCLUSIVE)
            || (request.has(OpenFlags.CREATE) && target.file() == null)
        ? opener.create(subject, target.requireFree(), request)
        : opener.openExisting(subject, target.requireFile(), request);
  }

  /** Always exclusive on the wire, or the brick might open a link file that has the name. */
  private OpenFile create(String subject, Name name, OpenRequest request) {
    if (subject.endsWith("/")) {
      throw new FopException(Errno.EISDIR);
    }
    var create =
        new Fop.Create(
            name, request.flags() | OpenFlags.EXCLUSIVE, Iatt.REGULAR | request.permissions(), 0);
    Reply reply = caller.send(create, newId());
    if (reply.failedWith(Errno.EEXIST) && !request.has(OpenFlags.EXCLUSIVE)) {
      throw new FopException(Errno.ESTALE);
    }
    Body.Created created = reply.expect(Body.Created.class);
    return new OpenFile(caller, subject, created.file().gfid(), created.fd(), request.flags());
  }

  private OpenFile openExisting(String subject, Iatt file, OpenRequest request) {
    if (!file.isRegular()) {
      throw new FopException(
          file.isDirectory() ? Errno.EISDIR : file.isSymlink() ? Errno.ELOOP : Errno.EINVAL);
    }
    // Truncating by descriptor dates the change, and follows a file that has just moved.
    int flags = request.flags() & ~(OpenFlags.CREATE | OpenFlags.TRUNCATE);
    long fd = caller.call(new Fop.Open(file.gfid(), flags), Dict.EMPTY, Body.Opened.class).fd();
    if (request.has(OpenFlags.TRUNCATE)) {
      Reply cut = caller.send(new Fop.Truncate(file.gfid(), fd, 0), Dict.EMPTY);
      if (!cut.ok()) {
        caller.send(new Fop.Release(file.gfid(), fd, false), Dict.EMPTY);
        throw new FopException(cut.errno());
      }
    }
    return new OpenFile(caller, subject, file.gfid(), fd, request.flags());
  }

  private FileStatus make(Fop.Make fop) {
    return new FileStatus(caller.call(fop, newId(), Body.Entry.class).file());
  }

  private Body setattr(Gfid file, Iatt wanted, int fields) {
    return fields == 0 ? Body.NONE : caller.call(new Fop.Setattr(file, Fop.NO_FD, wanted, fields));
  }

  private Dict xattrs(Gfid file, String key) {
    return caller
        .call(new Fop.Getxattr(file, Fop.NO_FD, key), Dict.EMPTY, Body.Xattrs.class)
        .xattrs();
  }

  private static Iatt attributes(int uid, int gid, Instant accessed, Instant modified) {
    return new Iatt(Gfid.NONE, 0, 0, uid, gid, 0, 0, 0, 0, 0, accessed, modified, Instant.EPOCH);
  }

  private static Dict newId() {
    return Dict.EMPTY.with(Keys.GFID_REQUEST, new Value.Uuid(Gfid.random()));
  }

  private static String key(String name) {
    if (name.isEmpty() || name.indexOf(0) >= 0) {
      throw new FopException(Errno.EINVAL);
    }
    return PathText.encode(name).latin1();
  }
}
