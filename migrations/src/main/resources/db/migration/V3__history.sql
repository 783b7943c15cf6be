-- Who changed what. Rows outlive their volume; a null volume stands for the pool.

CREATE TABLE history (
  id BIGINT PRIMARY KEY,
  time_millis BIGINT NOT NULL,
  volume VARCHAR,
  user_name VARCHAR NOT NULL,
  address VARCHAR NOT NULL,
  change VARCHAR NOT NULL
);
CREATE INDEX history_of_volume ON history (volume, id DESC);
