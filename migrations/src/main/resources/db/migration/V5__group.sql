-- How many edits the store has applied, and whether the last one came through a group's log.
ALTER TABLE cluster ADD COLUMN edits BIGINT NOT NULL DEFAULT 0;
ALTER TABLE cluster ADD COLUMN grouped BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE cluster SET edits = revision;

-- Every daemon of a group must give a task's rows the same numbers.
ALTER TABLE task_order ALTER COLUMN id DROP IDENTITY;
ALTER TABLE task_failure ALTER COLUMN id DROP IDENTITY;
ALTER TABLE task_checkpoint ADD COLUMN last_row_id BIGINT NOT NULL DEFAULT 0;
UPDATE task_checkpoint SET last_row_id = GREATEST(
  (SELECT COALESCE(MAX(id), 0) FROM task_order),
  (SELECT COALESCE(MAX(id), 0) FROM task_failure));
