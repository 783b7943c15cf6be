-- How far each task has come. A task that loses these rows only looks at the volume again.

CREATE TABLE task_checkpoint (
  task_id UUID PRIMARY KEY,
  progress_json VARBINARY NOT NULL,
  position_json VARBINARY NOT NULL
);

-- Batches of files that are still to move.
CREATE TABLE task_order (
  task_id UUID NOT NULL,
  id BIGINT GENERATED ALWAYS AS IDENTITY,
  order_json VARBINARY NOT NULL,
  PRIMARY KEY (task_id, id)
);

-- Files that the walk may meet under several names; each becomes part of one order when it ends.
CREATE TABLE task_linked_file (
  task_id UUID NOT NULL,
  gfid VARCHAR NOT NULL,
  move_json VARBINARY NOT NULL,
  PRIMARY KEY (task_id, gfid)
);

CREATE TABLE task_failure (
  task_id UUID NOT NULL,
  id BIGINT GENERATED ALWAYS AS IDENTITY,
  subject VARCHAR NOT NULL,
  failure_json VARBINARY NOT NULL,
  PRIMARY KEY (task_id, id),
  UNIQUE (task_id, subject)
);
