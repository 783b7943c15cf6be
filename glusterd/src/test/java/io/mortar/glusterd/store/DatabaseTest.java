package io.mortar.glusterd.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import java.util.UUID;
import org.flywaydb.core.Flyway;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DatabaseTest {
  @TempDir Path directory;

  @Test
  void theFileStaysSmallHoweverMuchIsWritten() throws IOException {
    var random = new Random(1);
    byte[] value = new byte[256 << 10];
    try (Database database = Database.open(directory)) {
      for (int round = 0; round < 100; round++) {
        random.nextBytes(value);
        database.write(
            sql ->
                sql.execute(
                    "MERGE INTO task_checkpoint VALUES (?, ?, X'', 0)",
                    new UUID(0, 0),
                    value.clone()));
        assertThat(Files.size(directory.resolve("mortard.mv.db"))).isLessThan(10 << 20);
      }
      byte[] stored =
          database.read(
              sql ->
                  sql.select("SELECT progress_json FROM task_checkpoint")
                      .map((row, _) -> row.getBytes(1))
                      .one());
      assertThat(stored).isEqualTo(value);
    }
  }

  @Test
  void aDamagedStoreIsReportedAndLeftAsItIs() throws IOException {
    Path file = Files.writeString(directory.resolve("mortard.mv.db"), "x".repeat(10_000));
    assertThatThrownBy(() -> Database.open(directory))
        .isInstanceOf(IOException.class)
        .message()
        .hasLineCount(1)
        .contains("backup");
    assertThat(file).hasContent("x".repeat(10_000));
  }

  @Test
  void anUpgradeThatStopsHalfWayChangesNothing() {
    String url = "jdbc:h2:file:" + directory.resolve("mortard");
    Flyway.configure().dataSource(url, "", "").target("4").load().migrate();
    Jdbi old = Jdbi.create(url);
    // Version 5 alters this table after the cluster's.
    old.useHandle(sql -> sql.execute("DROP TABLE task_failure"));

    assertThatThrownBy(() -> Database.open(directory)).hasMessageContaining("TASK_FAILURE");
    old.useHandle(
        sql ->
            assertThat(sql.select("SELECT * FROM cluster").mapToMap().one())
                .containsOnlyKeys("revision"));
  }

  @Test
  void theStoreOfALaterReleaseIsRefused() throws IOException {
    try (Database database = Database.open(directory)) {
      database.write(
          sql ->
              sql.execute(
                  """
                  INSERT INTO "flyway_schema_history" VALUES (999, '999', 'later', 'SQL', 'V999__later.sql', 1, '', NOW(), 1, TRUE)
                  """));
    }
    assertThatThrownBy(() -> Database.open(directory))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("the release that wrote it");
  }
}
