package io.mortar.agent.upcall;

import static io.mortar.protocol.fop.Callback.Invalidation.DROP_ATTRIBUTES;
import static io.mortar.protocol.fop.Callback.Invalidation.FORCE_LOOKUP;
import static io.mortar.protocol.fop.Callback.Invalidation.MODE;
import static io.mortar.protocol.fop.Callback.Invalidation.OWNER;
import static io.mortar.protocol.fop.Callback.Invalidation.PERMISSIONS;
import static io.mortar.protocol.fop.Callback.Invalidation.SIZE;
import static io.mortar.protocol.fop.Callback.Invalidation.TIMES;
import static io.mortar.protocol.fop.Callback.Invalidation.XATTR;
import static io.mortar.protocol.fop.Callback.Invalidation.XATTR_REMOVED;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Value;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * What there is to tell about one file.
 *
 * @param flags those of {@link Callback.Invalidation}
 * @param xattrs the xattrs that were set, with their values, or removed
 * @param transaction the same on every notice of one fop; {@link Gfid#NONE} until there is one
 */
record Notice(
    Gfid file,
    int flags,
    Iatt attributes,
    Iatt parent,
    Iatt oldParent,
    Dict xattrs,
    Gfid transaction) {
  /** Between them, these make each of the stock caches let go; none of them says "deleted". */
  static final int EVERYTHING = MODE | OWNER | SIZE | TIMES | PERMISSIONS | XATTR | DROP_ATTRIBUTES;

  private static final int XATTR_BYTES_MAX = 4096;
  private static final int SET_AND_REMOVED = XATTR | XATTR_REMOVED;

  static Notice of(Gfid file, int flags, Iatt attributes) {
    return new Notice(file, flags, attributes, Iatt.NONE, Iatt.NONE, Dict.EMPTY, Gfid.NONE);
  }

  static Notice dropEverything(Gfid file) {
    return of(file, EVERYTHING, Iatt.NONE);
  }

  /** Md-cache ignores the rest of a notice that forces a lookup, as one with a layout does. */
  boolean forcesLookup() {
    return (flags & FORCE_LOOKUP) != 0 || xattrs.has(Keys.LAYOUT);
  }

  Notice withFlags(int newFlags) {
    return new Notice(file, newFlags, attributes, parent, oldParent, xattrs, transaction);
  }

  /** Tells the client to ask, rather than to install the attributes. */
  Notice untrusted() {
    return withFlags(flags | DROP_ATTRIBUTES);
  }

  Notice withParents(Iatt newParent, Iatt newOldParent) {
    return new Notice(file, flags, attributes, newParent, newOldParent, xattrs, transaction);
  }

  Notice withXattrs(Dict newXattrs) {
    return new Notice(file, flags, attributes, parent, oldParent, newXattrs, transaction);
  }

  Notice in(Gfid newTransaction) {
    return new Notice(file, flags, attributes, parent, oldParent, xattrs, newTransaction);
  }

  /** Small enough to queue: large values are left for the client to fetch. */
  Notice trimmed() {
    long bytes = 0;
    for (var xattr : xattrs.entries().entrySet()) {
      bytes += xattr.getKey().length() + xattr.getValue().bytes().length();
    }
    return bytes <= XATTR_BYTES_MAX ? this : withXattrs(Dict.EMPTY).untrusted();
  }

  /**
   * One notice that does the work of this and a later one. It belongs to no transaction, or a
   * client that filters duplicates could take it for one that it has seen.
   */
  Notice followedBy(Notice later) {
    Map<String, Value> both = new LinkedHashMap<>(xattrs.entries());
    both.putAll(later.xattrs.entries());
    var merged =
        new Notice(
            file,
            flags | later.flags,
            latest(attributes, later.attributes),
            latest(parent, later.parent),
            latest(oldParent, later.oldParent),
            Dict.wrap(both),
            Gfid.NONE);
    // One dictionary cannot say which names were set and which removed.
    return (merged.flags & SET_AND_REMOVED) == SET_AND_REMOVED
        ? merged.withXattrs(Dict.EMPTY).withFlags(merged.flags | lookupFlag()).untrusted()
        : merged.trimmed();
  }

  private int lookupFlag() {
    return forcesLookup() ? FORCE_LOOKUP : 0;
  }

  private static Iatt latest(Iatt earlier, Iatt later) {
    return later.gfid().isNone() ? earlier : later;
  }
}
