package io.mortar.agent.posix;

import io.mortar.agent.sys.Stat;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.text.Glob;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Answers the keys in a request's xdata: xattr names, globs, and a few questions about the file.
 */
final class RequestedXattrs {
  private static final int XATTR_BYTES_MAX = 4 * 1024 * 1024;
  private static final int CONTENT_BYTES_MAX = 1024 * 1024;

  private final OpenFiles openFiles;

  RequestedXattrs(OpenFiles openFiles) {
    this.openFiles = openFiles;
  }

  Dict of(Inode inode, Stat stat, Dict request) {
    if (request.isEmpty()) {
      return Dict.EMPTY;
    }
    Map<String, Value> answers = new LinkedHashMap<>();
    List<String> globs = new ArrayList<>();
    boolean namesXattrs = false;
    for (String key : request.keys()) {
      switch (key) {
        case Keys.OPEN_FD_COUNT ->
            answers.put(key, new Value.Unsigned(openFiles.count(inode.gfid())));
        case Keys.CONTENT ->
            addContent(inode, inode.attributes(stat), request.number(key, -1), answers);
        case Keys.LIST_XATTR -> globs.add("*");
        case Keys.ACCESS_ACL_TEXT, Keys.DEFAULT_ACL_TEXT -> {
          Value text = aclText(inode, stat, key);
          if (text != null) {
            answers.put(key, text);
          }
        }
        default -> {
          namesXattrs |= XattrNames.isStorable(key);
          if (XattrNames.isGlob(key)) {
            globs.add(key);
          }
        }
      }
    }
    if (namesXattrs || !globs.isEmpty()) {
      answers.putAll(
          stored(inode.file().xattrs(stat), name -> request.has(name) || matchesAny(globs, name)));
    }
    return Dict.wrap(answers);
  }

  /** The wanted xattrs, without the brick's own. */
  static Map<String, Value> stored(KnownXattrs xattrs, Predicate<String> wanted) {
    Map<String, Value> found = new LinkedHashMap<>();
    long bytes = 0;
    for (String name : xattrs.names()) {
      Bytes value = wanted.test(name) ? xattrs.get(name) : null;
      if (value != null) {
        found.put(name, new Value.Raw(value));
        bytes += value.length();
        // Leaving some out would tell a client's cache that they are absent.
        if (bytes > XATTR_BYTES_MAX) {
          throw new FopException(Errno.E2BIG);
        }
      }
    }
    return found;
  }

  /** Null if the file cannot have that list. */
  static @Nullable Value aclText(Inode inode, Stat stat, String key) {
    StoredFile file = inode.file();
    if (key.equals(Keys.DEFAULT_ACL_TEXT)) {
      return file.isDirectory()
          ? new Value.Text(Acl.decode(file.xattrs(stat).get(Keys.DEFAULT_ACL)).text())
          : null;
    }
    if (file.type() == Iatt.SYMLINK) {
      return null;
    }
    Acl acl = Acl.decode(file.xattrs(stat).get(Keys.ACCESS_ACL));
    return new Value.Text((acl.isNone() ? Acl.of(file.ownership(stat).mode()) : acl).text());
  }

  private static boolean matchesAny(List<String> globs, String name) {
    for (String glob : globs) {
      if (Glob.matches(glob, name)) {
        return true;
      }
    }
    return false;
  }

  private static void addContent(
      Inode inode, Iatt attributes, long bytesMax, Map<String, Value> answers) {
    if (attributes.isRegular()
        && !attributes.hasLinkFileMode()
        && attributes.size() <= Math.min(bytesMax, CONTENT_BYTES_MAX)) {
      Bytes content = inode.data().read(0, (int) attributes.size());
      if (content.length() == attributes.size()) {
        answers.put(Keys.CONTENT, new Value.Raw(content));
      }
    }
  }
}
