package io.mortar.glusterd.store;

import io.mortar.glusterd.refusal.Causes;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.FlywayException;
import org.h2.jdbcx.JdbcDataSource;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.JdbiException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The daemon's store. All work runs on one thread of its own, because interrupting a thread that is
 * inside H2 closes the file.
 */
public final class Database implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Database.class);

  /**
   * Each of the first two settings is needed for a synced commit to survive kill -9. With a write
   * delay, H2's background writer can still hold the commit when CHECKPOINT SYNC returns; and where
   * H2 writes over dead chunks, its recovery can settle for an older version. So the file only
   * grows, and is compacted by a copy that replaces it at one stroke.
   */
  private static final String SETTINGS =
      ";WRITE_DELAY=0;REUSE_SPACE=FALSE;MAX_COMPACT_TIME=0;CACHE_SIZE=4096;COMPRESS=TRUE;DB_CLOSE_ON_EXIT=FALSE;TRACE_LEVEL_FILE=0";

  private static final long GROWTH_BYTES_MIN = 8 << 20;

  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(Thread.ofPlatform().name("store").daemon().factory());
  private final Path file;
  private final Jdbi jdbi;
  private @Nullable Handle handle;
  private long compactedBytes;
  private final JdbcDataSource source = new JdbcDataSource();
  private final AtomicLong diskFailures;

  private Database(Path directory, AtomicLong diskFailures) {
    this.diskFailures = diskFailures;
    file = directory.resolve("mortard.mv.db");
    source.setURL("jdbc:h2:file:" + directory.resolve("mortard") + SETTINGS);
    jdbi = Jdbi.create(source);
  }

  /** Opens the store of a state directory, and creates or upgrades its tables. */
  public static Database open(Path directory) throws IOException {
    Path absolute = directory.toAbsolutePath();
    if (absolute.toString().contains(";") || absolute.toString().contains("\\")) {
      throw new IOException(
          "H2 cannot open a path with a semicolon or a backslash. Choose another state directory.");
    }
    var database = new Database(absolute, new AtomicLong());
    try {
      database.upgrade();
      return database;
    } catch (Refusal | FlywayException | IOException | UncheckedIOException e) {
      database.close();
      throw new IOException(
          "Cannot use "
              + database.file
              + ": "
              + rootCause(e)
              + (Causes.root(e) instanceof IOException || database.diskFailures() > 0
                  ? " Check that its disk works and has room, or restore it from a backup."
                  : " Restore it from a backup, or run the release that wrote it."),
          e);
    }
  }

  /** On a copy: H2 alters a table by dropping it, and a crash in the middle would lose it. */
  private void upgrade() throws IOException {
    if (!Files.exists(file)) {
      replace(_ -> {});
      return;
    }
    Flyway flyway = flyway();
    if (read(_ -> flyway.info().pending().length > 0)) {
      rebuild(true, _ -> {});
    } else {
      write(
          _ -> {
            flyway.validate();
            return true;
          });
    }
  }

  /** Use it with the handle open, which keeps H2 from closing the file between its connections. */
  private Flyway flyway() {
    return Flyway.configure().dataSource(source).ignoreMigrationPatterns(new String[0]).load();
  }

  /**
   * Takes the place of its content at one stroke, with what {@code fill} makes of no tables at all.
   */
  public void replace(Consumer<Handle> fill) throws IOException {
    rebuild(false, fill);
  }

  private void rebuild(boolean fromCopy, Consumer<Handle> fill) throws IOException {
    Path scratch = Files.createDirectories(file.resolveSibling("incoming"));
    Path built = scratch.resolve(file.getFileName());
    Files.deleteIfExists(built);
    try {
      if (fromCopy) {
        whileClosed(() -> Files.copy(file, built));
      }
      try (var draft = new Database(scratch, diskFailures)) {
        draft.read(
            sql -> {
              fill.accept(sql);
              return true;
            });
        draft.write(_ -> draft.flyway().migrate());
      } catch (Refusal | FlywayException | UncheckedIOException e) {
        throw new IOException(rootCause(e), e);
      }
      StateFiles.sync(built);
      whileClosed(
          () -> {
            Files.move(built, file, StandardCopyOption.ATOMIC_MOVE);
            StateFiles.syncParent(file);
            compactedBytes = Files.size(file);
            return file;
          });
    } finally {
      Files.deleteIfExists(built);
    }
    Files.deleteIfExists(scratch);
  }

  private void whileClosed(Callable<Path> work) throws IOException {
    try {
      thread
          .submit(
              () -> {
                closeHandle();
                return work.call();
              })
          .get();
    } catch (ExecutionException | InterruptedException | RejectedExecutionException e) {
      throw new IOException("Cannot replace " + file + ": " + rootCause(e), e);
    }
  }

  /** How often its disk has failed it. */
  public long diskFailures() {
    return diskFailures.get();
  }

  public <R> R read(Function<Handle, R> query) {
    return run(query);
  }

  /** One transaction, which is on disk when this returns. */
  public <R> R write(Function<Handle, R> transaction) {
    return run(
        sql -> {
          R result = sql.inTransaction(transaction::apply);
          sql.execute("CHECKPOINT SYNC");
          compactIfGrown(sql);
          return result;
        });
  }

  /** Waits until the file has doubled, so that the copying stays in proportion to the writes. */
  private void compactIfGrown(Handle sql) {
    if (file.toFile().length() - compactedBytes < Math.max(GROWTH_BYTES_MIN, compactedBytes)) {
      return;
    }
    // Jdbi would use the connection once more, after the shutdown.
    try (Statement statement = sql.getConnection().createStatement()) {
      statement.execute("SHUTDOWN COMPACT");
      StateFiles.syncParent(file);
    } catch (SQLException | IOException e) {
      LOG.warn("Cannot compact {}: {}", file, rootCause(e));
    }
    closeHandle();
    compactedBytes = file.toFile().length();
  }

  private <R> R run(Function<Handle, R> work) {
    try {
      return CompletableFuture.supplyAsync(() -> withHandle(work), thread).join();
    } catch (RejectedExecutionException _) {
      throw Refusal.unavailable(
          "STOPPING", "The daemon is stopping.", "Start it with 'mortar up'.");
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  private <R> R withHandle(Function<Handle, R> work) {
    try {
      if (handle == null) {
        handle = jdbi.open();
      }
      return work.apply(handle);
    } catch (JdbiException e) {
      // H2 shuts down after a failed write; the next use opens it again.
      closeHandle();
      if (Causes.root(e) instanceof IOException) {
        diskFailures.incrementAndGet();
      }
      throw Refusal.unavailable(
          "STORE_FAILED",
          "The store " + file + " failed: " + rootCause(e),
          "Check that its disk works and has room.");
    }
  }

  private static String rootCause(Throwable failure) {
    String line = Causes.rootMessage(failure).lines().findFirst().orElse("");
    return line.endsWith(".") ? line : line + ".";
  }

  private void closeHandle() {
    try {
      if (handle != null) {
        handle.close();
      }
    } catch (JdbiException e) {
      LOG.debug("The store did not close cleanly: {}", rootCause(e));
    } finally {
      handle = null;
    }
  }

  @Override
  public void close() {
    thread.execute(this::closeHandle);
    thread.close();
  }
}
