package io.mortar.agent.upcall;

import static io.mortar.protocol.fop.Callback.Invalidation.XATTR;

import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.text.Glob;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The xattrs that one client caches, and so wants to hear about. */
final class XattrFilter {
  static final int PATTERNS_MAX = 1024;

  private static final int PATTERN_LENGTH_MAX = 255;
  private static final Set<String> ACLS =
      Set.of(Keys.ACCESS_ACL, Keys.DEFAULT_ACL, Keys.ACCESS_ACL_TEXT, Keys.DEFAULT_ACL_TEXT);
  private static final Pattern BOOKKEEPING =
      Pattern.compile("trusted\\.(glusterfs|gfid|afr|ec)\\b.*|set-ctime-mdata", Pattern.DOTALL);

  private final Set<String> patterns = new HashSet<>();

  /** Adds names and globs, all or none; false if they are too many or too long. */
  boolean register(Set<String> more) {
    long fresh = more.stream().filter(pattern -> !patterns.contains(pattern)).count();
    if (patterns.size() + fresh > PATTERNS_MAX
        || more.stream().anyMatch(pattern -> pattern.length() > PATTERN_LENGTH_MAX)) {
      return false;
    }
    patterns.addAll(more);
    return true;
  }

  /** The notice as this client should get it, or null if it concerns only other xattrs. */
  @Nullable Notice apply(Notice notice) {
    if (notice.xattrs().isEmpty()) {
      // A change of mode rewrites the ACL.
      return (notice.flags() & XATTR) != 0 && cachesAcls() ? notice.untrusted() : notice;
    }
    Map<String, Value> wanted = new LinkedHashMap<>(notice.xattrs().entries());
    boolean acl = wanted.keySet().stream().anyMatch(ACLS::contains);
    wanted.keySet().removeIf(name -> !wants(name));
    Notice filtered = notice.withXattrs(Dict.wrap(wanted)).trimmed();
    if (acl) {
      // An ACL has two names, is not stored as it was sent, and carries the mode.
      return filtered.untrusted();
    }
    return wanted.isEmpty() ? null : filtered;
  }

  private boolean cachesAcls() {
    return !patterns.isEmpty() && ACLS.stream().anyMatch(this::wants);
  }

  /** A client may have registered while invalidation was off, so silence means "everything". */
  private boolean wants(String name) {
    if (patterns.isEmpty()) {
      return name.equals(Keys.LAYOUT) || !BOOKKEEPING.matcher(name).matches();
    }
    return patterns.contains(name) || patterns.stream().anyMatch(glob -> Glob.matches(glob, name));
  }
}
