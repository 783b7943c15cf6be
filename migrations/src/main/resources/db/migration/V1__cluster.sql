-- What the administrator has decided. Only the cluster log writes these tables.

CREATE TABLE cluster (
  revision BIGINT NOT NULL
);
INSERT INTO cluster VALUES (0);

CREATE TABLE node (
  id UUID PRIMARY KEY,
  host VARCHAR NOT NULL,
  port INT NOT NULL,
  is_local BOOLEAN NOT NULL
);

CREATE TABLE volume (
  id UUID PRIMARY KEY,
  name VARCHAR NOT NULL UNIQUE,
  state VARCHAR NOT NULL,
  next_brick_number INT NOT NULL,
  layouts_rewritten BOOLEAN NOT NULL
);

CREATE TABLE brick (
  volume_id UUID NOT NULL REFERENCES volume ON DELETE CASCADE,
  number INT NOT NULL,
  node_id UUID NOT NULL REFERENCES node,
  host VARCHAR NOT NULL,
  path VARCHAR NOT NULL,
  real_path VARCHAR NOT NULL,
  port INT NOT NULL,
  PRIMARY KEY (volume_id, number),
  UNIQUE (node_id, real_path),
  UNIQUE (node_id, port)
);

CREATE TABLE volume_option (
  volume_id UUID NOT NULL REFERENCES volume ON DELETE CASCADE,
  position INT NOT NULL,
  name VARCHAR NOT NULL,
  typed_value VARCHAR NOT NULL,
  PRIMARY KEY (volume_id, position)
);

CREATE TABLE fenced_client (
  volume_id UUID NOT NULL REFERENCES volume ON DELETE CASCADE,
  position INT NOT NULL,
  client VARCHAR NOT NULL,
  PRIMARY KEY (volume_id, position)
);

-- A volume's latest rebalance or drain.
CREATE TABLE task (
  volume_id UUID PRIMARY KEY REFERENCES volume ON DELETE CASCADE,
  id UUID NOT NULL,
  kind VARCHAR NOT NULL,
  leaving_bricks INT ARRAY NOT NULL,
  path VARCHAR NOT NULL,
  forced BOOLEAN NOT NULL,
  state VARCHAR NOT NULL,
  problem VARCHAR,
  sealed BOOLEAN NOT NULL
);
