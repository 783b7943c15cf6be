package io.mortar.agent.posix;

import io.mortar.agent.sys.Xattrs;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A valid POSIX access control list, in the kernel's order. Bad input fails with EINVAL. */
public record Acl(List<Entry> entries) {
  /** No list at all, which is what removes one. */
  public static final Acl NONE = new Acl(List.of());

  private static final int VERSION = 2;
  private static final int ENTRY_BYTES = 8;
  private static final int NO_ID = -1;
  private static final Pattern TEXT_ENTRY =
      Pattern.compile("(u|user|g|group|m|mask|o|other):(?:(\\d{0,10}):)?([rwx-]{1,3})");

  /** Stored as {@code 1 << ordinal}. */
  @SuppressWarnings("EnumOrdinal")
  public enum Tag {
    OWNER('u'),
    USER('u'),
    OWNING_GROUP('g'),
    GROUP('g'),
    MASK('m'),
    OTHER('o');

    private final char letter;

    Tag(char letter) {
      this.letter = letter;
    }

    boolean hasId() {
      return this == USER || this == GROUP;
    }

    int code() {
      return 1 << ordinal();
    }
  }

  /** {@code permissions} are read 4, write 2 and execute 1. */
  public record Entry(Tag tag, int id, int permissions) {}

  public Acl {
    entries =
        entries.stream()
            .sorted(
                Comparator.comparing(Entry::tag).thenComparing(Entry::id, Integer::compareUnsigned))
            .toList();
    Set<Tag> tags = EnumSet.noneOf(Tag.class);
    Set<Entry> subjects = new HashSet<>();
    for (Entry entry : entries) {
      tags.add(entry.tag);
      require((entry.permissions & ~7) == 0 && subjects.add(new Entry(entry.tag, entry.id, 0)));
    }
    require(tags.isEmpty() || tags.containsAll(List.of(Tag.OWNER, Tag.OWNING_GROUP, Tag.OTHER)));
    require(tags.contains(Tag.MASK) || tags.stream().noneMatch(Tag::hasId));
  }

  /** The list that says what a mode says. */
  public static Acl of(int mode) {
    return new Acl(
        List.of(
            new Entry(Tag.OWNER, NO_ID, (mode >> 6) & 7),
            new Entry(Tag.OWNING_GROUP, NO_ID, (mode >> 3) & 7),
            new Entry(Tag.OTHER, NO_ID, mode & 7)));
  }

  /** From the value of a {@code system.posix_acl_*} xattr, if there is one. */
  public static Acl decode(@Nullable Bytes xattr) {
    if (xattr == null || xattr.isEmpty()) {
      return NONE;
    }
    ByteBuffer in = ByteBuffer.wrap(xattr.array()).order(ByteOrder.LITTLE_ENDIAN);
    require(
        xattr.length() <= Xattrs.BYTES_MAX
            && xattr.length() % ENTRY_BYTES == Integer.BYTES
            && in.getInt() == VERSION);
    List<Entry> entries = new ArrayList<>();
    while (in.hasRemaining()) {
      int code = in.getShort();
      int permissions = in.getShort();
      int id = in.getInt();
      Tag tag = tag(candidate -> candidate.code() == code);
      entries.add(new Entry(tag, tag.hasId() ? id : NO_ID, permissions));
    }
    return new Acl(entries);
  }

  /** From text such as {@code u::rw-,u:7:r--,g::---,m::r--,o::---}. Ids are numbers. */
  public static Acl parse(String text) {
    require(text.length() <= Xattrs.BYTES_MAX);
    return new Acl(
        text.replaceAll("#.*", "")
            .replace(',', '\n')
            .lines()
            .map(String::strip)
            .filter(line -> !line.isEmpty())
            .map(Acl::parseEntry)
            .toList());
  }

  public Bytes encode() {
    ByteBuffer out =
        ByteBuffer.allocate(Integer.BYTES + entries.size() * ENTRY_BYTES)
            .order(ByteOrder.LITTLE_ENDIAN)
            .putInt(VERSION);
    entries.forEach(
        entry ->
            out.putShort((short) entry.tag.code())
                .putShort((short) entry.permissions)
                .putInt(entry.id));
    return Bytes.wrap(out.array());
  }

  public String text() {
    return entries.stream().map(Acl::entryText).collect(Collectors.joining(","));
  }

  public boolean isNone() {
    return entries.isEmpty();
  }

  /** Whether it says more than a mode can. */
  boolean isExtended() {
    return entries.size() > 3;
  }

  /** The nine permission bits that go with it. */
  int mode() {
    int mode = 0;
    for (Entry entry : entries) {
      int shift = shiftInMode(entry.tag);
      mode |= shift < 0 ? 0 : entry.permissions << shift;
    }
    return mode;
  }

  /** The list after a chmod. */
  Acl withMode(int mode) {
    return new Acl(
        entries.stream()
            .map(
                entry -> {
                  int shift = shiftInMode(entry.tag);
                  return shift < 0 ? entry : new Entry(entry.tag, entry.id, (mode >> shift) & 7);
                })
            .toList());
  }

  private int shiftInMode(Tag tag) {
    return switch (tag) {
      case OWNER -> 6;
      case MASK -> 3;
      case OWNING_GROUP -> isExtended() ? -1 : 3;
      case OTHER -> 0;
      case USER, GROUP -> -1;
    };
  }

  private static Entry parseEntry(String text) {
    Matcher parts = TEXT_ENTRY.matcher(text);
    require(parts.matches());
    String digits = Objects.requireNonNullElse(parts.group(2), "");
    long id = digits.isEmpty() ? NO_ID : Long.parseLong(digits);
    require(id < 0xffff_ffffL);
    String letters = parts.group(3);
    return new Entry(
        tag(candidate -> candidate.letter == text.charAt(0) && candidate.hasId() == (id != NO_ID)),
        (int) id,
        (letters.contains("r") ? 4 : 0)
            | (letters.contains("w") ? 2 : 0)
            | (letters.contains("x") ? 1 : 0));
  }

  private static String entryText(Entry entry) {
    return entry.tag.letter
        + ":"
        + (entry.tag.hasId() ? Integer.toUnsignedString(entry.id) : "")
        + ":"
        + ((entry.permissions & 4) == 0 ? "-" : "r")
        + ((entry.permissions & 2) == 0 ? "-" : "w")
        + ((entry.permissions & 1) == 0 ? "-" : "x");
  }

  private static Tag tag(Predicate<Tag> wanted) {
    return Stream.of(Tag.values())
        .filter(wanted)
        .findFirst()
        .orElseThrow(() -> new FopException(Errno.EINVAL));
  }

  private static void require(boolean valid) {
    if (!valid) {
      throw new FopException(Errno.EINVAL);
    }
  }
}
