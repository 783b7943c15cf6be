package io.mortar.glusterd.option;

import static io.mortar.glusterd.option.Option.count;
import static io.mortar.glusterd.option.Option.flag;
import static io.mortar.glusterd.option.Option.seconds;
import static io.mortar.glusterd.option.Option.size;

import java.util.List;
import java.util.stream.Stream;

/**
 * The options of the client volfile. A stock client fails to mount if one value is outside its
 * translator's range, so no range here is wider.
 */
public final class ClientOptions {
  public static final String CLIENT = "protocol/client";
  public static final String DISTRIBUTE = "cluster/distribute";
  public static final String READDIR_AHEAD = "performance/readdir-ahead";

  private static final String WRITE_BEHIND = "performance/write-behind";
  private static final String READ_AHEAD = "performance/read-ahead";
  private static final String IO_CACHE = "performance/io-cache";
  private static final String OPEN_BEHIND = "performance/open-behind";
  private static final String QUICK_READ = "performance/quick-read";
  private static final String NL_CACHE = "performance/nl-cache";
  private static final String MD_CACHE = "performance/md-cache";

  /** A stock client refuses a cache that is larger than its machine's memory. */
  private static final String CACHE_MAX = "1GB";

  /** A translator that is in the graph while its option is on. */
  public record Stage(String translatorType, Option option) {}

  /** From distribute upwards. */
  public static final List<Stage> STAGES =
      List.of(
          new Stage(
              WRITE_BEHIND,
              flag(
                  "performance.write-behind",
                  true,
                  "Acknowledge writes at once, and send them in the background.")),
          new Stage(
              READ_AHEAD,
              flag("performance.read-ahead", false, "Read ahead of a sequential reader.")),
          new Stage(
              READDIR_AHEAD,
              flag("performance.readdir-ahead", false, "Read ahead in directories.")),
          new Stage(IO_CACHE, flag("performance.io-cache", false, "Cache file data.")),
          new Stage(
              OPEN_BEHIND,
              flag(
                  "performance.open-behind",
                  true,
                  "Acknowledge opens at once, and send them when needed.")),
          new Stage(
              QUICK_READ,
              flag(
                  "performance.quick-read",
                  true,
                  "Fetch small files with their lookup, and cache them.")),
          new Stage(
              NL_CACHE,
              flag(
                  "performance.nl-cache",
                  false,
                  "Cache the names that a directory does not have.")),
          new Stage(
              MD_CACHE,
              flag("performance.stat-prefetch", true, "Cache attributes and xattrs (md-cache).")),
          new Stage(
              "performance/io-threads",
              flag(
                  "performance.client-io-threads",
                  true,
                  "Run a client's requests on several threads.")));

  public static final Option LOOKUP_OPTIMIZE =
      flag(
              "cluster.lookup-optimize",
              true,
              "Trust a miss on a name's hashed brick. Suspended from the start of a task until the"
                  + " volume's bricks next change.")
          .in(DISTRIBUTE);
  public static final Option PARALLEL_READDIR =
      flag(
              "performance.parallel-readdir",
              false,
              "Read ahead in a directory on all bricks at once.")
          .in(READDIR_AHEAD);
  public static final Option READDIR_CACHE_LIMIT =
      size("performance.rda-cache-limit", "10MB", "0", CACHE_MAX, "The memory for readdir-ahead.")
          .in(READDIR_AHEAD);

  private static final List<Option> SETTINGS =
      List.of(
          LOOKUP_OPTIMIZE,
          flag("cluster.readdir-optimize", false, "List subdirectories from one brick only.")
              .in(DISTRIBUTE),
          seconds(
                  "network.ping-timeout",
                  42,
                  0,
                  1013,
                  "How long a brick may be silent before a client gives it up; 0 never does.")
              .in(CLIENT),
          seconds(
                  "network.frame-timeout",
                  86_400,
                  1,
                  86_400,
                  "How long a stock client waits for one answer, that to a blocked lock included.")
              .in(CLIENT),
          flag("network.remote-dio", false, "Leave O_DIRECT out of the opens that go to bricks.")
              .in(CLIENT, "filter-O_DIRECT"),
          count(
                  "client.event-threads",
                  2,
                  1,
                  32,
                  "The threads on which a stock client reads answers.")
              .in(CLIENT),
          flag("performance.flush-behind", true, "Let close return before the flush is answered.")
              .in(WRITE_BEHIND),
          size(
                  "performance.write-behind-window-size",
                  "1MB",
                  "512KB",
                  "1GB",
                  "The unsent writes that one file may have.")
              .in(WRITE_BEHIND, "cache-size"),
          size(
                  "performance.aggregate-size",
                  "128KB",
                  "4KB",
                  "512KB",
                  "The size up to which small writes are joined.")
              .in(WRITE_BEHIND),
          flag(
                  "performance.write-behind-trickling-writes",
                  true,
                  "Send small writes at once while none is in flight.")
              .in(WRITE_BEHIND, "trickling-writes"),
          flag(
                  "performance.strict-o-direct",
                  false,
                  "Hold back no write to a file opened with O_DIRECT.")
              .in(WRITE_BEHIND, "strict-O_DIRECT"),
          flag(
                  "performance.strict-write-ordering",
                  false,
                  "Never let a write overtake an earlier one.")
              .in(WRITE_BEHIND),
          flag(
                  "performance.resync-failed-syncs-after-fsync",
                  false,
                  "Keep retrying a failed write after fsync has reported it.")
              .in(WRITE_BEHIND),
          count("performance.read-ahead-page-count", 4, 1, 16, "The pages to read ahead.")
              .in(READ_AHEAD, "page-count"),
          PARALLEL_READDIR,
          READDIR_CACHE_LIMIT,
          size(
                  "performance.rda-request-size",
                  "128KB",
                  "4KB",
                  "128KB",
                  "The size of one readdir-ahead request.")
              .in(READDIR_AHEAD),
          size(
                  "performance.cache-size",
                  "32MB",
                  "4MB",
                  CACHE_MAX,
                  "Sets the memory for both io-cache and quick-read, unless they have their own.")
              .in(IO_CACHE)
              .in(QUICK_READ),
          size("performance.io-cache-size", "32MB", "4MB", CACHE_MAX, "The memory for io-cache.")
              .in(IO_CACHE, "cache-size"),
          seconds(
                  "performance.cache-refresh-timeout",
                  1,
                  0,
                  60,
                  "How long io-cache trusts its data.")
              .in(IO_CACHE, "cache-timeout"),
          flag(
                  "performance.lazy-open",
                  false,
                  "Send an open only when a request needs it. A graph switch can then lose or"
                      + " strand a lock that was waited for.")
              .in(OPEN_BEHIND)
              .in(BrickOptions.LOCKS),
          flag("performance.read-after-open", true, "Send the open before the first read.")
              .in(OPEN_BEHIND),
          size(
                  "performance.quick-read-cache-size",
                  "128MB",
                  "0",
                  CACHE_MAX,
                  "The memory for quick-read.")
              .in(QUICK_READ, "cache-size"),
          seconds(
                  "performance.qr-cache-timeout",
                  1,
                  0,
                  600,
                  "The older name of performance.quick-read-cache-timeout.")
              .in(QUICK_READ, "cache-timeout"),
          seconds(
                  "performance.quick-read-cache-timeout",
                  1,
                  0,
                  600,
                  "How long quick-read trusts its data.")
              .in(QUICK_READ, "cache-timeout"),
          flag(
                  "performance.quick-read-cache-invalidation",
                  false,
                  "Let invalidations from bricks clear quick-read.")
              .in(QUICK_READ),
          flag(
                  "performance.ctime-invalidation",
                  false,
                  "Let quick-read notice changes by ctime rather than mtime.")
              .in(QUICK_READ),
          flag(
                  "performance.nl-cache-positive-entry",
                  false,
                  "Also cache the names that a directory has.")
              .in(NL_CACHE),
          flag(
                  "performance.nl-cache-negative-entry",
                  true,
                  "Cache the names that a lookup missed. Stock clients always do.")
              .in(NL_CACHE),
          size("performance.nl-cache-limit", "10MB", "0", CACHE_MAX, "The memory for nl-cache.")
              .in(NL_CACHE),
          seconds(
                  "performance.nl-cache-timeout",
                  60,
                  0,
                  86_400,
                  "How long nl-cache trusts a directory.")
              .in(NL_CACHE),
          seconds("performance.md-cache-timeout", 1, 0, 600, "How long md-cache trusts attributes.")
              .in(MD_CACHE),
          flag(
                  "performance.cache-invalidation",
                  false,
                  "Let invalidations from bricks clear md-cache.")
              .in(MD_CACHE),
          flag(
                  "performance.global-cache-invalidation",
                  true,
                  "Drop the kernel's pages of a file whenever its attributes change.")
              .in(MD_CACHE),
          flag("performance.cache-samba-metadata", false, "Cache the xattrs that Samba uses.")
              .in(MD_CACHE),
          flag("performance.cache-swift-metadata", false, "Cache user.swift.metadata.")
              .in(MD_CACHE),
          flag("performance.cache-capability-xattrs", true, "Cache security.capability.")
              .in(MD_CACHE),
          flag("performance.cache-ima-xattrs", true, "Cache security.ima.").in(MD_CACHE),
          flag("performance.md-cache-statfs", false, "Cache statfs.").in(MD_CACHE),
          flag("performance.force-readdirp", true, "Fetch attributes with every listing.")
              .in(MD_CACHE),
          Option.of(
                  "performance.xattr-cache-list",
                  new ValueType.XattrNames(),
                  "",
                  "Further xattrs for md-cache to cache.")
              .in(MD_CACHE));

  static final List<Option> ALL =
      Stream.concat(STAGES.stream().map(Stage::option), SETTINGS.stream()).toList();

  private ClientOptions() {}
}
