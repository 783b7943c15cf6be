package io.mortar.client.internal.cache.names;

import io.mortar.client.internal.cache.User;
import io.mortar.protocol.fop.DirectoryEntry;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What is known of one directory's names. A name has one character a byte. */
final class Directory {
  /** Itself, its empty collections, its key, and its place among the directories. */
  private static final int OWN_BYTES = 1536;

  /** In place of a name: there is none. */
  static final String NONE = "";

  /** How much the list of present names says. */
  enum Positive {
    INVALID,
    /** These exist, and perhaps others. */
    PARTIAL,
    /** These exist, and no others. */
    FULL
  }

  /** No later than the first request that it learnt from. */
  long bornNanos;

  private NameSet absent = new NameSet();
  private Spellings present = new Spellings();
  private Positive positive = Positive.INVALID;

  /** Those whom a brick has let search it. */
  private Set<User> searchers = new HashSet<>();

  private long searcherBytes;

  Directory(long bornNanos) {
    this.bornNanos = bornNanos;
  }

  boolean lacks(String name) {
    return positive == Positive.FULL ? !present.contains(name) : absent.contains(name);
  }

  /** The spelling that the bricks would answer with, {@link #NONE}, or null if it cannot tell. */
  @Nullable String realName(String name) {
    if (present.contains(name)) {
      return name;
    }
    // The exact spelling wins, so another counts only once that is ruled out.
    if (positive == Positive.INVALID || !lacks(name)) {
      return null;
    }
    String other = present.inAnyCase(name);
    if (other == null) {
      return positive == Positive.FULL ? NONE : null;
    }
    return other.equals(Spellings.SEVERAL) ? null : other;
  }

  void found(String name, NameOptions options) {
    absent.remove(name);
    if (options.positive()) {
      present.add(name);
      positive = positive == Positive.FULL ? Positive.FULL : Positive.PARTIAL;
    }
  }

  void missed(String name, NameOptions options) {
    present.remove(name);
    if (options.negative() && positive != Positive.FULL) {
      absent.add(name);
    }
  }

  /** These are all its names. It keeps none of them if they would not fit. */
  void listed(List<DirectoryEntry> entries, long limitBytes) {
    var all = new Spellings();
    for (DirectoryEntry entry : entries) {
      all.add(entry.name().latin1());
      if (all.bytes() + OWN_BYTES > limitBytes) {
        return;
      }
    }
    present = all;
    absent = new NameSet();
    positive = Positive.FULL;
  }

  boolean admits(User user) {
    return searchers.contains(user);
  }

  void admit(User user) {
    searcherBytes += searchers.add(user) ? user.bytes() : 0;
  }

  void admitNobody() {
    searchers = new HashSet<>();
    searcherBytes = 0;
  }

  long bytes() {
    return OWN_BYTES + absent.bytes() + present.bytes() + searcherBytes;
  }

  /** Gives up the oldest absent names, and then all the present ones. */
  void shrinkTo(long limitBytes) {
    while (bytes() > limitBytes) {
      if (!absent.removeOldest()) {
        absent = new NameSet();
        present = new Spellings();
        positive = Positive.INVALID;
        return;
      }
    }
  }
}
