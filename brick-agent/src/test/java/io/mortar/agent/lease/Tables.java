package io.mortar.agent.lease;

import io.mortar.protocol.fop.LeaseType;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The documented tables, written out with no help from the code under test. */
final class Tables {
  static final List<LeaseType> FILE_TYPES =
      List.of(
          LeaseType.SHARED,
          LeaseType.EXCLUSIVE,
          LeaseType.OPEN_SHARED,
          LeaseType.OPEN_EXCLUSIVE,
          LeaseType.METADATA);

  /** Columns are in the order of FILE_TYPES. Fops that are not here break none of them. */
  private static final Map<String, String> BREAKS =
      rows(
          """
          OPEN_READ      .x.x.
          READ           .x.x.
          READ_LOCK      .x.x.
          OPEN_WRITE     xxxx.
          WRITE_LOCK     xxxx.
          OPEN_TRUNCATE  xxxxx
          WRITE          xxxxx
          TRUNCATE       xxxxx
          FALLOCATE      xxxxx
          DISCARD        xxxxx
          ZEROFILL       xxxxx
          SETATTR        xxxxx
          LINK           xxxxx
          UNLINK         xxxxx
          RENAME         xxxxx
          REPLACE        xxxxx
          RENAME_PARENT  ..xx.
          SETXATTR       ....x
          REMOVEXATTR    ....x
          """);

  /** What may be granted (row) beside another holder's lease (column). */
  private static final Map<String, String> BESIDE =
      rows(
          """
          SHARED         x.x.x
          EXCLUSIVE      .....
          OPEN_SHARED    x.x.x
          OPEN_EXCLUSIVE .....
          METADATA       x.x.x
          """);

  /** What a lease (row) can be downgraded to (column). */
  private static final Map<String, String> INCLUDES =
      rows(
          """
          SHARED         x....
          EXCLUSIVE      xx...
          OPEN_SHARED    x.x..
          OPEN_EXCLUSIVE xxxx.
          METADATA       ....x
          """);

  private Tables() {}

  static boolean breaks(Op op, LeaseType type) {
    return isMarked(BREAKS.getOrDefault(op.name(), "....."), type);
  }

  static boolean fitsBeside(LeaseType asked, LeaseType held) {
    return isMarked(BESIDE.get(asked.name()), held);
  }

  static boolean includes(LeaseType held, LeaseType asked) {
    return isMarked(INCLUDES.get(held.name()), asked);
  }

  private static boolean isMarked(String row, LeaseType column) {
    return row.charAt(FILE_TYPES.indexOf(column)) == 'x';
  }

  private static Map<String, String> rows(String text) {
    return text.lines()
        .map(line -> line.split(" +"))
        .collect(Collectors.toMap(cells -> cells[0], cells -> cells[1]));
  }
}
