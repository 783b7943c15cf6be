package io.mortar.glusterd.option;

import static io.mortar.glusterd.option.Option.count;
import static io.mortar.glusterd.option.Option.flag;
import static io.mortar.glusterd.option.Option.size;

import java.util.List;
import java.util.Map;

/** The options of rebalance and remove-brick. A running task follows changes to them. */
public final class RebalanceOptions {
  public static final int ORDERS_MAX = 16;

  public static final Option LOCK_MIGRATION =
      flag(
          "cluster.lock-migration",
          true,
          "Move files with their locks and leases. When off, such files stay and are reported.");
  public static final Option FILES_PER_SECOND =
      count(
          "cluster.rebal-files-per-second",
          0,
          0,
          1_000_000,
          "The most files that a task moves in a second; 0 is no limit.");
  public static final Option BYTES_PER_SECOND =
      size(
          "cluster.rebal-bytes-per-second",
          "0",
          "0",
          "1TB",
          "The most bytes that a task moves in a second, on average; 0 is no limit.");

  private static final Option THROTTLE =
      Option.of(
          "cluster.rebal-throttle",
          new ValueType.WordOrNumber(
              new ValueType.Word(List.of("lazy", "normal", "aggressive")),
              new ValueType.Quantity(Unit.COUNT, 1, ORDERS_MAX)),
          "normal",
          "How many batches of files move at once: 1, 4, 8 or the number given.");
  private static final Option MIN_FREE_DISK =
      Option.of(
              "cluster.min-free-disk",
              new ValueType.PercentOrSize(),
              "10%",
              "The room on a brick that new files and a rebalance without force leave free.")
          .in(ClientOptions.DISTRIBUTE);

  static final List<Option> ALL =
      List.of(LOCK_MIGRATION, THROTTLE, FILES_PER_SECOND, BYTES_PER_SECOND, MIN_FREE_DISK);

  private RebalanceOptions() {}

  public static int ordersAtOnce(Map<String, String> set) {
    return switch (THROTTLE.text(set)) {
      case "lazy" -> 1;
      case "normal" -> 4;
      case "aggressive" -> 8;
      default -> (int) THROTTLE.number(set);
    };
  }

  public static long bytesKeptFree(Map<String, String> set, long capacityBytes) {
    String value = MIN_FREE_DISK.text(set);
    return value.endsWith("%")
        ? (long) (capacityBytes * Double.parseDouble(value.replace("%", "")) / 100)
        : Long.parseLong(value);
  }
}
