package io.mortar.client.nio;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.LinkOption;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.UserPrincipal;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Attributes by their names, as in {@code posix:owner,size}. */
record NamedAttributes(PosixView file, String names) {
  static final Set<String> VIEWS = Set.of("basic", "owner", "posix", "user");

  static NamedAttributes of(VolumePath path, String text, LinkOption... options) {
    int colon = text.indexOf(':');
    String view = colon < 0 ? "basic" : text.substring(0, colon);
    if (!VIEWS.contains(view)) {
      throw new UnsupportedOperationException("a volume has no view " + view);
    }
    return new NamedAttributes(
        new PosixView(view, path, List.of(options)), text.substring(colon + 1));
  }

  Map<String, Object> read() throws IOException {
    Map<String, Object> all = readAll();
    Map<String, Object> chosen = new HashMap<>();
    for (String name : names.split(",", -1)) {
      if (name.equals("*")) {
        chosen.putAll(all);
      } else if (all.containsKey(name)) {
        chosen.put(name, all.get(name));
      } else {
        throw new IllegalArgumentException("there is no attribute " + file.name() + ":" + name);
      }
    }
    return chosen;
  }

  void write(Object value) throws IOException {
    if (file.name().equals("user")) {
      new UserView(file)
          .write(
              names, value instanceof byte[] bytes ? ByteBuffer.wrap(bytes) : (ByteBuffer) value);
      return;
    }
    switch (file.name() + ":" + names) {
      case "basic:lastModifiedTime", "posix:lastModifiedTime" ->
          file.setTimes((FileTime) value, null, null);
      case "basic:lastAccessTime", "posix:lastAccessTime" ->
          file.setTimes(null, (FileTime) value, null);
      case "basic:creationTime", "posix:creationTime" ->
          file.setTimes(null, null, (FileTime) value);
      case "owner:owner", "posix:owner" -> file.setOwner((UserPrincipal) value);
      case "posix:group" -> file.setGroup((GroupPrincipal) value);
      case "posix:permissions" -> file.setBits(Modes.bits((Set<?>) value));
      default -> throw new IllegalArgumentException(file.name() + ":" + names + " cannot be set");
    }
  }

  private Map<String, Object> readAll() throws IOException {
    Map<String, Object> all = new HashMap<>();
    if (file.name().equals("user")) {
      var view = new UserView(file);
      for (String name : view.list()) {
        all.put(name, view.get(name));
      }
      return all;
    }
    PosixAttributes read = file.readAttributes();
    if (!file.name().equals("basic")) {
      all.put("owner", read.owner());
    }
    if (file.name().equals("posix")) {
      all.put("group", read.group());
      all.put("permissions", read.permissions());
    }
    if (!file.name().equals("owner")) {
      all.put("lastModifiedTime", read.lastModifiedTime());
      all.put("lastAccessTime", read.lastAccessTime());
      all.put("creationTime", read.creationTime());
      all.put("size", read.size());
      all.put("isRegularFile", read.isRegularFile());
      all.put("isDirectory", read.isDirectory());
      all.put("isSymbolicLink", read.isSymbolicLink());
      all.put("isOther", read.isOther());
      all.put("fileKey", read.fileKey());
    }
    return all;
  }
}
