-- replica_count includes the arbiter, and is 1 for a plain distribute volume.
ALTER TABLE volume ADD COLUMN replica_count INT NOT NULL DEFAULT 1;
ALTER TABLE volume ADD COLUMN arbiter_count INT NOT NULL DEFAULT 0;

-- Bricks that are consecutive by position form a replica set.
ALTER TABLE brick ADD COLUMN position INT NOT NULL DEFAULT 0;
ALTER TABLE brick ADD COLUMN set_number INT NOT NULL DEFAULT 0;
ALTER TABLE brick ADD COLUMN switched_off BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE brick SET position = number;
